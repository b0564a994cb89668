kind: boundaries
description: Errors of algorithm 3.2 on example 3.1
problem: example-3.1
replicates: 100
cases:
  sigma=0.3: {variance: 0.09}
  sigma=0.03: {variance: 0.0009}
  sigma=0.003: {variance: 9e-06}
methods: {GDM: mvu}
