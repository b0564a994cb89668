kind: smoothing
description: The smoother against Gillijns-De Moor on example 3.3
problem: example-3.3
replicates: 100
cases:
  sigma=0.1: {variance: 1e-2}
  sigma=0.01: {variance: 1e-4}
  sigma=0.001: {variance: 1e-6}
