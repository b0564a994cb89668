kind: placement
description: Every pair of sensors in example 2.2 with first-kind conditions
problem: example-2.2-first
changes:
  sensors: {nodes: [1, 2, 3, 4]}
published: [1, 4]
bounds: {v: [0, 5], alpha: [0, 5]}
replicates: 400
