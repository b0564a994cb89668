"""Kalman filters and smoothers, and their compiled kernels."""
