kind: run
description: Example 1.2 with its right end measured
problem: example-1.2
