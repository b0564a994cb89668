"""Compiled filters whose every number stands for a block of replicates."""
