# Example 3.3: the right boundary is known.
format: 1
equation: {v: 2, alpha: 0.5}
domain: {x: [0, 1], t: [0, 1]}
initial: 10*x*(1 - x)
left: {value: t, known: false}
right: {value: 0}
scheme: {kind: explicit, intervals: 8, steps: 100}
sensors: {nodes: [1], variance: 1.0e-3}
