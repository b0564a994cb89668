"""The experiments of the dissertation, the verdicts on its numbers, and the findings.

A table's numbers pass through these modules, in this order:

    project, experiment_file, sweep   read and check the config folder
    kinds/                            says what each kind of experiment computes
    simulation, models                draw the readings, and build the model to filter with
    fitting, methods                  fit each replicate
    statistics                        gives the errors over the replicates
    comparison, verdicts, findings    judge them against the print

Every start of Snakemake imports the kinds, to check the config. So whatever needs numba or SciPy,
which is the filters, the schemes and the field model, is imported inside the function that uses it.
"""

from pathlib import Path

# The first release's Snakefile imports cdident.studies.workflow, which Python then finds there.
__path__.append(str(Path(__file__).parents[1] / "compat" / "old_names" / "studies"))
