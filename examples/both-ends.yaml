# Both ends are unknown, on the explicit scheme, with a sensor next to each and one between.
format: 1
equation: {v: 2, alpha: 1}
domain: {x: [0, 1], t: [0, 1]}
initial: 0
left: {known: false, value: 1 - cos(12*t)}
right: {known: false, value: t^2}
scheme: {kind: explicit, intervals: 5}
sensors: {nodes: [1, 2, 4], variance: 9.0e-4}
