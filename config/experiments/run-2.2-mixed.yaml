kind: run
description: Example 2.2 with mixed conditions and R0
problem: example-2.2-mixed
