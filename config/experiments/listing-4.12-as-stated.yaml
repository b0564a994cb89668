kind: coefficients
description: The SVD criterion on example 4.2, with the stated g(t) = t/2
problem: example-4.2
# The fit is told both ends, which the example's other listings recover.
changes: {left: {known: true}, right: {known: true}}
stream: matlab
bounds: {v: [0, 5], alpha: [0, 5]}
methods:
  SVD: {criterion: svd}
