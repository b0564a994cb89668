# How a file of measurements joins the workflow. These readings are simulated:
# cdident simulate examples/column.yaml --seed 1, rounded.
format: 1
units: {length: cm, time: hour}
equation: {unknown: [v, alpha, k]}
domain: {x: [0, 30]}
initial: 0
left:
  kind: flux
  value: piecewise(t < 2, 1, 0)
right: {kind: open}
data: {file: column.csv}
