# Example 1.2: mixed conditions, one sensor at the right end.
format: 1
equation: {v: 1, alpha: 1}
domain: {x: [0, 1], t: [0, 1]}
initial: 10*x*(x - 1)
left: {value: 5*t^2}
right: {kind: third, lambda: 1, value: t}
scheme: {kind: explicit, intervals: 5, steps: 100}
sensors: {nodes: [5], variance: 2.5e-3}
