kind: smoothing
description: The smoother against Gillijns-De Moor on example 3.1
problem: example-3.1
replicates: 100
cases:
  sigma=0.3: {variance: 9e-2}
  sigma=0.03: {variance: 9e-4}
  sigma=0.003: {variance: 9e-6}
