"""Estimate the coefficients or the boundaries from each simulated replicate."""

import cdident as cd

with cd.recorded(snakemake):
    simulated = cd.read_dataset(snakemake.input.data)
    identified = cd.workflow.run_stage("identify", snakemake.params.experiment, simulated)
    cd.workflow.write_dataset(identified, snakemake.output.data)
