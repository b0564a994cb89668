kind: joint
description: Example 3.1 with a third sensor, and with v and alpha unknown as well
problem: example-3.1
changes:
  sensors: {nodes: [1, 2, 4]}
start: {v: 1, alpha: 0.5}
replicates: 200
cases:
  sigma=0.03: {variance: 9e-4}
