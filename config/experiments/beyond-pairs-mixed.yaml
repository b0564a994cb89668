kind: placement
description: Every pair of sensors in example 2.2 with mixed conditions
problem: example-2.2-mixed
changes:
  sensors: {nodes: [1, 2, 3, 4, 5]}
published: [1, 5]
bounds: {v: [0, 5], alpha: [0, 5]}
replicates: 400
