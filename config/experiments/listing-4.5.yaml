kind: coefficients
description: Simulated annealing on example 4.1 with every state measured
problem: example-4.1
changes: {left: {known: true}, right: {known: true}, sensors: {nodes: [1, 2, 3, 4, 5]}}
stream: matlab
bounds: {v: [0, 5], alpha: [0, 5]}
# The listing sets no time limit, so the annealing is given enough evaluations to settle.
methods:
  SA: {criterion: svd, optimiser: {kind: annealing, evaluations: 3000, final_temperature: 1.0e-8}}
reference: {criterion: svd}
