# Example 4.2: first-kind conditions, both unknown.
format: 1
equation: {v: 2, alpha: 1}
domain: {x: [0, 1], t: [0, 1]}
initial: 0
left: {value: abs(sin(3*pi*t)), known: false}
right: {value: t/2, known: false}
scheme: {kind: explicit, intervals: 5}
sensors: {nodes: [1, 4], variance: 4.0e-4}
