# Example 3.2: mixed conditions, both unknown.
format: 1
equation: {v: 2, alpha: 1}
domain: {x: [0, 1], t: [0, 1]}
initial: 0
left: {value: 4*abs(2*t - floor(2*t + 0.5)), known: false}
right:
  kind: third
  lambda: 1
  value: piecewise(t <= 0.25, 0, t < 0.75, 2*t - 0.5, 1)
  known: false
scheme: {kind: explicit, intervals: 5}
sensors: {nodes: [1, 5], variance: 4.0e-4}
