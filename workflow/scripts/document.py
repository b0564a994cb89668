"""Write a LaTeX document of every figure and table."""

import cdident as cd

with cd.recorded(snakemake):
    cd.workflow.write_document(
        snakemake.output.document,
        snakemake.input.figures,
        snakemake.input.tables,
        snakemake.params.language,
    )
