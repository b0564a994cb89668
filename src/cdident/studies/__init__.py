"""The experiments of the dissertation, the verdicts on its numbers, and the findings."""

from pathlib import Path

# The first release's Snakefile imports cdident.studies.workflow, which Python then finds there.
__path__.append(str(Path(__file__).parents[1] / "compat" / "old_names" / "studies"))
