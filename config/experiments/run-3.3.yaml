kind: run
description: Example 3.3 by algorithm 3.2
problem: example-3.3
method: mvu
