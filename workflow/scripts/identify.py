"""Estimate the coefficients or the boundaries from each simulated replicate."""

import cdident as cd

with cd.recorded(snakemake):
    simulated = cd.read_dataset(snakemake.input.data)
    experiment, code = snakemake.params.experiment, snakemake.input.get("code", ())
    identified = cd.workflow.run_stage("identify", experiment, simulated, code=code)
    cd.workflow.write_dataset(identified, snakemake.output.data)
