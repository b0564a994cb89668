kind: run
description: Example 4.1 by algorithm 3.2, on the data of listing 4.3
problem: example-4.1
stream: matlab
method: mvu
