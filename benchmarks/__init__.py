"""Speed against statsmodels and dynamax. Run with `python -m benchmarks`."""
