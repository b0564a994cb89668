"""Set every printed number beside ours, and judge it. A quick run gets no verdicts."""

from pathlib import Path

import cdident as cd

with cd.recorded(snakemake):
    comparison = cd.workflow.write_comparison(
        snakemake.input.published,
        {Path(path).stem: cd.read_dataset(path) for path in snakemake.input.data},
        snakemake.params.tolerances,
        snakemake.output.csv,
        judged=snakemake.params.size == "full",
    )
    cd.workflow.write_dataset(comparison, snakemake.output.data)
