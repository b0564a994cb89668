kind: coefficients
description: Two velocities and alpha on a rectangle, from four sensors without noise
model: workflow/methods/rectangle.py:model
measurements: workflow/methods/rectangle.py:measurements
truth: {vx: 0.5, vy: -0.3, alpha: 0.2}
bounds: {vx: [-1, 1], vy: [-1, 1], alpha: [0.05, 1]}
options: {noise: 0}
cramer_rao: false
methods:
  ML: {criterion: sqrt}
sweep:
  options.operator: [central, compact]
