"""Estimating v, alpha and k from a measured record."""
