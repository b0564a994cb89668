"""Recovering unknown boundary histories from sensors in the interior."""
