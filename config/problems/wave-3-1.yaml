# A damped wave that travels in from the left. The ends are of the third and the first kind.
format: 1
equation: {v: 3, alpha: 1}
domain: {x: [0, 1], t: [0, 1]}
initial: exp(-x)*cos(2*x)
left: {kind: third, lambda: 2, value: 1.5*cos(10*t) - sin(10*t)}
right: {value: exp(-1)*cos(10*t - 2)}
scheme: {kind: explicit, intervals: 8, steps: 160}
sensors: {nodes: [0, 4, 7], variance: 1.0e-6}
exact: exp(-x)*cos(10*t - 2*x)
