kind: smoothing
description: Example 3.3 with a left boundary that jumps
problem: example-3.3
changes:
  left: {value: "piecewise(t < 0.5, 0, 1)"}
replicates: 100
cases:
  sigma=0.1: {variance: 1e-2}
  sigma=0.01: {variance: 1e-4}
  sigma=0.001: {variance: 1e-6}
