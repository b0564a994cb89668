# Five loggers in a bed with upwelling. The third one's clock jumps ahead by an hour after four days.
format: 1
units: {length: m, time: day, value: °C}
equation: {v: -0.2, alpha: 0.06}
domain: {x: [0, 1.5], t: [0, 10]}
initial: 9 + 3*exp(-3.3*x)
left: {value: 12 + 2.5*sin(2*pi*t) + 0.6*sin(4*pi*t) + sin(2*pi*t/7)}
right: {value: 9}
sensors: {positions: [0.02, 0.07, 0.13, 0.21, 0.32], every: 30min, variance: 4.0e-4}
troubles: {clock: [0, 0, 0.04167, 0, 0], clock_from: 4}
data: {origin: 2025-03-26}
