kind: run
description: Example 4.3 by algorithm 3.3, as in listing 4.18
problem: example-4.3
stream: matlab
method: sqrt
