kind: coefficients
description: v and alpha with each kind of condition at either end, in every scheme
replicates: 100
bounds: {v: [0, 5], alpha: [0.1, 1.2]}
methods:
  ML: {criterion: conventional}
sweep:
  problem: [wave-1-2, wave-2-3, wave-3-1]
  scheme.kind: [explicit, implicit, crank-nicolson, compact]
baseline: {scheme_kind: explicit}
