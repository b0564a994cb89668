"""Draw the measurements of a range of replicates."""

import cdident as cd

with cd.recorded(snakemake):
    replicates = range(*snakemake.params.replicates)
    simulated = cd.workflow.run_stage("simulate", snakemake.params.experiment, replicates)
    cd.workflow.write_dataset(simulated, snakemake.output.data)
