"""The package cdident.pipeline, as the second release's Snakefile imports it."""
