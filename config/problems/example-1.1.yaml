# Example 1.1, with measurement model 1: every state.
format: 1
equation: {v: 2, alpha: 1}
domain: {x: [0, 1], t: [0, 1]}
initial: 0
left: {value: 4*t*abs(sin(10*t))}
right: {value: 0}
scheme: {kind: explicit, intervals: 5, steps: 100}
sensors: {nodes: [1, 2, 3, 4], variance: 2.5e-3}
