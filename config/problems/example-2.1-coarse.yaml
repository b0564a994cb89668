# Example 2.1 on the grid (2.11). Its data come from the exact solution.
format: 1
equation: {v: 0.5, alpha: 0.2}
domain: {x: [0, 3.141592653589793], t: [0, 4]}
initial: exp(v*x/(2*alpha))*sin(x)
left: {value: 0}
right: {value: 0}
scheme: {kind: explicit, intervals: 9, steps: 100}
sensors: {nodes: [1, 2, 3, 4, 5, 6, 7, 8], variance: 1.0e-4}
exact: exp(v/(2*alpha)*(x - v*t/2))*sin(x)*exp(-alpha*t)
