kind: coefficients
description: The bias of four schemes on example 2.1, from readings without noise
problem: example-2.1-coarse
bounds: {v: [0, 1], alpha: [0, 1]}
# The bias is that of the optimum, wherever its search starts. On the finest grid a long way is slow.
start: {v: 0.5, alpha: 0.2}
cases:
  noiseless: {true_variance: 0}
methods:
  ML: {criterion: conventional}
sweep:
  scheme.kind: [explicit, implicit, crank-nicolson, compact]
  # The eight sensors stay where they are.
  intervals:
    9: {scheme.intervals: 9, scheme.steps: 100}
    18: {scheme.intervals: 18, scheme.steps: 400, sensors.nodes: [2, 4, 6, 8, 10, 12, 14, 16]}
    36: {scheme.intervals: 36, scheme.steps: 1600, sensors.nodes: [4, 8, 12, 16, 20, 24, 28, 32]}
