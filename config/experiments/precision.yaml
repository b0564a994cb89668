kind: precision
description: Round-off in the criterion of example 2.2, with R = delta I
problem: example-2.2-first
start: [2.5, 2.5]
criteria: [printed, conventional, sqrt, svd]
cases:
  delta=1e-2: {variance: 1e-2}
  delta=1e-4: {variance: 1e-4}
  delta=1e-6: {variance: 1e-6}
  delta=1e-8: {variance: 1e-8}
  delta=1e-10: {variance: 1e-10}
  delta=1e-12: {variance: 1e-12}
  delta=1e-14: {variance: 1e-14}
  delta=1e-16: {variance: 1e-16}
