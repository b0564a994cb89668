kind: coefficients
description: The SVD criterion on example 4.2, with g(t) = t
inferred: boundary
problem: example-4.2
# The printed output belongs to this boundary; listing-4.12-as-stated has the stated t/2.
changes: {left: {known: true}, right: {known: true, value: t}}
stream: matlab
bounds: {v: [0, 5], alpha: [0, 5]}
methods:
  SVD: {criterion: svd}
