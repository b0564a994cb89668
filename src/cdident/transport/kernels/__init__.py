"""The compiled loop of the scheme for measured data."""
