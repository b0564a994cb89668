"""Write the mark that the old rule `compile` promises. Jobs now compile what they need."""

from pathlib import Path

import cdident as cd

with cd.recorded(snakemake):  # type: ignore[name-defined]
    Path(snakemake.output.file).write_text("Compiled when needed.\n", "utf-8")  # type: ignore[name-defined]
