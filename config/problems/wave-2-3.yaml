# A damped wave that travels in from the left. The ends are of the second and the third kind.
format: 1
equation: {v: 3, alpha: 1}
domain: {x: [0, 1], t: [0, 1]}
initial: exp(-x)*cos(2*x)
left: {kind: second, value: 2*sin(10*t) - cos(10*t)}
right: {kind: third, lambda: 2, value: exp(-1)*(sin(10*t - 2) + cos(10*t - 2)/2)}
scheme: {kind: explicit, intervals: 8, steps: 160}
sensors: {nodes: [0, 4, 8], variance: 1.0e-6}
exact: exp(-x)*cos(10*t - 2*x)
