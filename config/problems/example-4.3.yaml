# Example 4.3: the right boundary is known.
format: 1
equation: {v: 1, alpha: 1}
domain: {x: [0, 1], t: [0, 1]}
initial: 10*x*(1 - x)
left: {value: 5*t*(1 - t), known: false}
right: {value: 0}
scheme: {kind: explicit, intervals: 5}
sensors: {nodes: [1], variance: 1.0e-4}
