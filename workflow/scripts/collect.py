"""Copy a file into the results, so that a results folder can be audited on its own."""

import shutil
from pathlib import Path

import cdident as cd

with cd.recorded(snakemake), cd.workflow.atomic(Path(snakemake.output.file)) as scratch:
    shutil.copyfile(snakemake.input.source, scratch)
