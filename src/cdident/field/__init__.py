"""The model of a measured record, and the fit, boundary recovery and design that use it.

A fit runs through these modules in order: `record` holds the readings, `setup` arranges them for a
problem, and `screening` removes spikes and frost. `assembly` builds a `model` from `components`,
`search` finds its optimum, and `checks` tests it. `fit/fit.py` calls each in turn.

Throughout, K is the number of times, m the number of sensors and n the number of states. An *end*
is one of the two boundaries, and an *inner* sensor is one that is fitted. A variable named
`squares` holds a least-squares solution.
"""
