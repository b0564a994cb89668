"""Likelihoods of many replicates at once."""
