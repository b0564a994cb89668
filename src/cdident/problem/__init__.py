"""What a problem file may say.

`problem` holds the whole, whose sections are in `sections` for the mathematics and in `measuring`
and `reading` for the measurements. `formula`, `coefficients` and `units` serve them all.
"""
