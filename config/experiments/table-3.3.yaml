kind: boundaries
description: Errors of algorithms 3.1 and 3.3 on example 3.3
problem: example-3.3
replicates: 100
cases:
  sigma=0.1: {variance: 0.01}
  sigma=0.01: {variance: 0.0001}
  sigma=0.001: {variance: 1e-06}
methods: {GDM: unbiased, GDM-sqrt: sqrt}
