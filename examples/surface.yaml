# The temperature at a streambed's surface is wanted, and the nearest sensor is 8 cm below it.
# The formula of the left end serves only to simulate and to design.
format: 1
units: {length: m, time: day, value: °C}
equation: {v: 0.3, alpha: 0.06}
domain: {x: [0, 1], t: [0, 5]}
initial: 14
left:
  known: false
  value: 14 + (3 + sin(2*pi*t/3))*sin(2*pi*t)
right: {kind: open}
sensors: {positions: [0.08, 0.16, 0.3], every: 30min, variance: 2.5e-3}
data: {origin: 2025-06-01}
