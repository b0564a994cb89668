# A two-hour pulse of a decaying tracer is fed into a clean column. Two ports are sampled.
format: 1
units: {length: cm, time: hour}
equation: {v: 3, alpha: 0.4, k: 0.05, unknown: [v, alpha, k]}
domain: {x: [0, 30], t: [0, 14]}
initial: 0
left:
  kind: flux
  value: piecewise(t < 2, 1, 0)
right: {kind: open}
sensors: {positions: [10, 22], every: 10min, variance: 1.0e-4}
