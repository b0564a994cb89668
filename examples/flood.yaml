# A bed that gains water until a flood reverses the flow. Its K is 2 m/day, at 3e6 J/(m^3 K).
# flood-head.csv is the head across its top 0.4 m, from a sensor that reads 1 cm too high.
format: 1
units: {length: m, time: day, value: °C}
equation:
  v: -0.2 + 0.7*exp(-(t - 3)^2)
  alpha: 0.06
domain: {x: [0, 1.5], t: [0, 6]}
initial: 16 - 4*x
left: {value: 16 + 2.5*sin(2*pi*t) + sin(2*pi*t/7)}
right: {value: 10}
sensors: {positions: [0.02, 0.08, 0.15, 0.25, 0.4], every: 30min, variance: 4.0e-4}
data: {origin: 2025-06-01}
