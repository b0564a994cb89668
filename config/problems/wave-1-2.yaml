# A damped wave that travels in from the left. The ends are of the first and the second kind.
format: 1
equation: {v: 3, alpha: 1}
domain: {x: [0, 1], t: [0, 1]}
initial: exp(-x)*cos(2*x)
left: {value: cos(10*t)}
right: {kind: second, value: exp(-1)*(2*sin(10*t - 2) - cos(10*t - 2))}
scheme: {kind: explicit, intervals: 8, steps: 160}
sensors: {nodes: [1, 4, 8], variance: 1.0e-6}
exact: exp(-x)*cos(10*t - 2*x)
