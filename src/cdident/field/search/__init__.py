"""Finding the optimum of a field model. `search.py` holds the course, and calls the rest."""
