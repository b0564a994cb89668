kind: surface
description: The averaged criterion of model (2.12)
problem: example-2.1-fine
replicates: 100
criterion: conventional
bounds: {v: [0, 1], alpha: [0, 1]}
points: 26
