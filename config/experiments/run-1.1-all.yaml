kind: run
description: Example 1.1 with every state measured
problem: example-1.1
