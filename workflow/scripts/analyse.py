"""Compute an experiment from other experiments' results, or from files of measurements."""

from pathlib import Path

import cdident as cd

with cd.recorded(snakemake):
    datasets = [cd.read_dataset(path) for path in snakemake.input.data]
    files = [Path(path) for path in snakemake.input.measurements]
    analysed = cd.workflow.run_stage("analyse", snakemake.params.experiment, *datasets, *files)
    cd.workflow.write_dataset(analysed, snakemake.output.data)
