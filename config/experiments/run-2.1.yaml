kind: run
description: The exact solution of example 2.1, on a grid fine enough to draw it
problem: example-2.1-fine
changes: {scheme: {intervals: 40, steps: 280}}
