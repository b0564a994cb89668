# A unit step into a clean, long column through a flux inlet, read as resident concentration.
# The outlet is far enough beyond the last sensor, at 23 cm, for that sensor not to feel it.
format: 1
domain: {x: [0, 30]}
initial: 0
left: {kind: flux, value: 1}
right: {kind: open}
