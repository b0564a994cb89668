"""Put the verdicts, the findings and every figure and table on one page."""

import cdident as cd

with cd.recorded(snakemake):
    cd.workflow.write_report(
        snakemake.output.page,
        snakemake.input,
        figures=snakemake.params.figures,
        tables=snakemake.params.tables,
        listings=snakemake.params.listings,
        findings=snakemake.params.findings,
        language=snakemake.params.language,
        quick=snakemake.params.size == "quick",
        seed=snakemake.params.get("seed"),
    )
