kind: imbedding
description: A reconstruction of the study of invariant imbedding and quasilinearization
replicates: 200
truth: [22, 22]
dt: 0.01
samples: 35
passes: 16
ratios: [9, 25]
near: {start: [15, 18], variance: 9}
far: {start: [5, 2], variance: 100}
# Our choices. The study does not give the pulse, and its large variance is barely legible.
pulse: 20
vague: 1.0e+7
