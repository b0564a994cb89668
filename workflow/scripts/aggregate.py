"""Join the ranges of replicates, and compute the statistics with their standard errors."""

import cdident as cd

with cd.recorded(snakemake):
    parts = [cd.read_dataset(path) for path in snakemake.input.data]
    statistics = cd.workflow.run_stage("aggregate", snakemake.params.experiment, *parts)
    cd.workflow.write_dataset(statistics, snakemake.output.data)
