kind: run
description: Example 1.1 with the first state measured
problem: example-1.1
changes: {sensors: {nodes: [1]}}
