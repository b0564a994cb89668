"""The linear Gaussian model, its simulation and its structure."""
