"""Recovering the unknown histories of the ends from sensors in the interior.

`recover` takes a record through one of two methods, `smoothed` or `filtered`, and checks the
answer. `result` holds it.
"""
