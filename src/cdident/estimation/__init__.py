"""Optimisers, maximum likelihood and its uncertainty."""
