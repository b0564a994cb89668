"""The parts of a field model. Each owns its parameters and its states."""
