"""Join the ranges of replicates, and compute the statistics with their standard errors."""

import cdident as cd

with cd.recorded(snakemake):
    parts = [cd.read_dataset(path) for path in snakemake.input.data]
    experiment, code = snakemake.params.experiment, snakemake.input.get("code", ())
    statistics = cd.workflow.run_stage("aggregate", experiment, *parts, code=code)
    cd.workflow.write_dataset(statistics, snakemake.output.data)
