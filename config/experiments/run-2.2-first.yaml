kind: run
description: Example 2.2 with first-kind conditions and R0
problem: example-2.2-first
