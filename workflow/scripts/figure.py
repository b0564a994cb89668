"""Draw one figure, in the format of each of the rule's outputs."""

import cdident as cd

with cd.recorded(snakemake):
    cd.workflow.write_figure(
        snakemake.wildcards.name,
        snakemake.params.figure,
        [cd.read_dataset(path) for path in snakemake.input.data],
        snakemake.params.language,
        [path for path in snakemake.output if path != snakemake.output.record],
    )
