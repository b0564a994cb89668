"""Compute an experiment from other experiments' results, or from files of measurements."""

from pathlib import Path

import cdident as cd

with cd.recorded(snakemake):
    datasets = [cd.read_dataset(path) for path in snakemake.input.data]
    files = [Path(path) for path in snakemake.input.measurements]
    experiment, code = snakemake.params.experiment, snakemake.input.get("code", ())
    analysed = cd.workflow.run_stage("analyse", experiment, *datasets, *files, code=code)
    cd.workflow.write_dataset(analysed, snakemake.output.data)
