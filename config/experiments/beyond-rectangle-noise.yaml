kind: coefficients
description: Two velocities and alpha on a rectangle, from four noisy sensors
model: workflow/methods/rectangle.py:model
measurements: workflow/methods/rectangle.py:measurements
truth: {vx: 0.5, vy: -0.3, alpha: 0.2}
bounds: {vx: [-1, 1], vy: [-1, 1], alpha: [0.05, 1]}
# This start only saves time. beyond-rectangle finds the optimum from the centre of the bounds.
start: {vx: 0.5, vy: -0.3, alpha: 0.2}
options: {operator: compact, noise: 0.01}
replicates: 20
methods:
  ML: {criterion: sqrt}
