"""Turning results into figures, tables and HTML pages, with their words in English or Russian."""
