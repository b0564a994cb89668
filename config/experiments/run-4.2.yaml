kind: run
description: Example 4.2 by algorithm 3.1, as in listing 4.11
problem: example-4.2
changes: {sensors: {variance: 1.0e-4}}
stream: matlab
method: unbiased
