kind: smoothing
description: The smoother against Gillijns-De Moor on example 3.2
problem: example-3.2
replicates: 100
cases:
  sigma=0.2: {variance: 4e-2}
  sigma=0.02: {variance: 4e-4}
  sigma=0.002: {variance: 4e-6}
