"""Finding the optimum of a field model."""
