kind: coefficients
description: The answers of three optimisers along their way, on example 2.2
problem: example-2.2-first
replicates: 100
bounds: {v: [0, 5], alpha: [0, 5]}
history: true
methods:
  SA: {criterion: svd, optimiser: {kind: annealing}}
  GA: {criterion: svd, optimiser: {kind: genetic, operators: toolbox}}
  local: {criterion: svd, optimiser: {evaluations: 1000}}
