"""Draw the measurements of a range of replicates."""

import cdident as cd

with cd.recorded(snakemake):
    replicates = range(*snakemake.params.replicates)
    experiment, code = snakemake.params.experiment, snakemake.input.get("code", ())
    simulated = cd.workflow.run_stage("simulate", experiment, replicates, code=code)
    cd.workflow.write_dataset(simulated, snakemake.output.data)
