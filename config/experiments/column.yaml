kind: measured
description: A fit to a file of tracer readings
problem: column
