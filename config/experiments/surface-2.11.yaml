kind: surface
description: The averaged criterion of model (2.11)
problem: example-2.1-coarse
replicates: 100
criterion: conventional
bounds: {v: [0, 1], alpha: [0, 1]}
points: 26
