kind: structure
description: Observability and controllability of the explicit scheme
problem: example-1.1
max_intervals: 12
