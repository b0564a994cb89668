"""Fits to measured records."""
