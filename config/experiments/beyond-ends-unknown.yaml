kind: boundaries
description: Both boundaries recovered, with each kind of condition at either end, in every scheme
changes: {left: {known: false}, right: {known: false}}
replicates: 100
# The first profile is known about as well as a sensor reads it.
prior_variance: 1.0e-6
methods: {GDM: sqrt}
sweep:
  problem: [wave-1-2, wave-2-3, wave-3-1]
  scheme.kind: [explicit, implicit, crank-nicolson, compact]
