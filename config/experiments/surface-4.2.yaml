kind: surface
description: The criterion of example 4.2, as in listing 4.13
problem: example-4.2
# The listing has 0.02e-2 here, where the others have 0.02^2.
changes: {left: {known: true}, right: {known: true}, sensors: {variance: 2.0e-4}}
stream: matlab
criterion: printed
bounds: {v: [0, 5], alpha: [0, 5]}
points: 26
