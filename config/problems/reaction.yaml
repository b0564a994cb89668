# Example 2.1 with decay, and with a second mode in its first profile.
format: 1
equation: {v: 0.5, alpha: 0.2, k: 0.3}
parameters: {second_mode: 1}
domain: {x: [0, 3.141592653589793], t: [0, 4]}
initial: exp(v*x/(2*alpha))*(sin(x) + second_mode*sin(2*x))
left: {value: 0}
right: {value: 0}
scheme: {kind: compact, intervals: 9, steps: 100}
sensors: {nodes: [1, 2, 3, 4, 5, 6, 7, 8], variance: 1.0e-4}
