kind: matrices
description: The discrete model and the sensors of example 4.1
problem: example-4.1
