"""Run one notebook on the results."""

from pathlib import Path

import cdident as cd

with cd.recorded(snakemake):
    results = Path(snakemake.output.notebook).parents[1]
    cd.workflow.run_notebook(snakemake.input.notebook, snakemake.output.notebook, results)
