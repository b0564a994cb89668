"""Bounded minimisation of many criteria in lockstep."""
