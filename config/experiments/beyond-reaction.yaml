kind: coefficients
description: v, alpha and the rate of decay together, as the second mode fades from the first profile
problem: reaction
replicates: 100
bounds: {v: [0, 1], alpha: [0, 1], k: [0, 3]}
methods:
  ML: {criterion: conventional, optimiser: {kind: local, gradient: true}}
sweep:
  equation.k: [0.3, 1.5]
  parameters.second_mode: [0, 0.01, 0.1, 1]
