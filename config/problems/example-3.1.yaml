# Example 3.1: both first-kind boundaries are unknown.
format: 1
equation: {v: 2, alpha: 1}
domain: {x: [0, 1], t: [0, 1]}
initial: 0
left: {value: 2*abs(sin(10*t)), known: false}
right: {value: 0, known: false}
scheme: {kind: explicit, intervals: 5}
sensors: {nodes: [1, 4], variance: 9.0e-4}
