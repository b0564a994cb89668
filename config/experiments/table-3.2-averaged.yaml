kind: boundaries
description: Errors of algorithm 3.2 on example 3.2, over the 100 runs that the text states
problem: example-3.2
replicates: 100
cases:
  sigma=0.2: {variance: 0.04}
  sigma=0.02: {variance: 0.0004}
  sigma=0.002: {variance: 4e-06}
methods: {GDM: mvu}
