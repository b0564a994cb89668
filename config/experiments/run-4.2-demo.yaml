kind: run
description: Example 4.2 as listing 4.10 simulates it
problem: example-4.2
stream: matlab
