kind: run
description: Example 3.1 by algorithm 3.2
problem: example-3.1
method: mvu
