kind: schemes
description: The dissertation's scheme and the spectral one on example 2.1
problem: example-2.1-coarse
replicates: 100
bounds: {v: [0, 1], alpha: [0, 1]}
cases:
  sigma=0.01: {variance: 0.0001}
