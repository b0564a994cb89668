# Example 4.1: mixed conditions, both unknown.
format: 1
equation: {v: 2, alpha: 1}
domain: {x: [0, 1], t: [0, 1]}
initial: 0
left: {value: abs(sin(3*pi*t)), known: false}
right: {kind: third, lambda: 1, value: t, known: false}
scheme: {kind: explicit, intervals: 5}
sensors: {nodes: [1, 5], variance: 4.0e-4}
