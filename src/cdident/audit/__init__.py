"""Checking results against their records, the config, a recomputation and the print."""
