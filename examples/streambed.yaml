# Daily temperature waves enter a streambed that loses water. Five sensors log for twelve days.
format: 1
units: {length: m, time: day, value: °C}
equation: {v: 0.3, alpha: 0.06}
domain: {x: [0, 2], t: [0, 12]}
initial: 14
left:
  value: 14 + (3 + sin(2*pi*t/5))*sin(2*pi*t) + 1.5*sin(2*pi*t/9)
right: {kind: open}
sensors:
  positions: [0.05, 0.1, 0.17, 0.25, 0.35]
  every: 15min
  variance: 4.0e-4
  correlation: 0.9
  offsets: [0, 0.15, 0, 0, 0]
data: {origin: 2025-06-01}
