# Example 2.2 with the first-kind conditions (2.30). The grid is at the edge of stability.
format: 1
equation: {v: 2, alpha: 1}
domain: {x: [0, 1], t: [0, 2]}
initial: 0
left: {value: 4*t*abs(sin(pi*t))}
right: {value: t}
scheme: {kind: explicit, intervals: 5, steps: 100}
sensors: {nodes: [1, 4], variance: 1.0e-2}
