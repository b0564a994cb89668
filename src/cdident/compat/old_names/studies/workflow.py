"""cdident.studies.workflow, as the first release's Snakefile imports it."""

from cdident.compat.jobs import FirstJobs as Jobs

__all__ = ["Jobs"]
