kind: run
description: Example 3.2 by algorithm 3.2
problem: example-3.2
method: mvu
