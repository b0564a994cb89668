"""cdident.pipeline.workflow, as the second release's Snakefile imports it."""

from cdident.compat.jobs import Jobs

__all__ = ["Jobs"]
