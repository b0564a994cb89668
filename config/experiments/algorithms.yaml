kind: algorithms
description: The printed algorithms on example 3.1, and on a more general model
problem: example-3.1
correlation: 0.5
process_variance: 1.0e-3
