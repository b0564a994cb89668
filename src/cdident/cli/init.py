"""cdident init."""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from cdident.cli.options import AsJson


def init(
    folder: Annotated[Path, typer.Argument(help="Where to write the project.")] = Path(),
    as_json: AsJson = False,
) -> None:
    """Write the workflow, its config, the notebooks and the examples into a folder."""
    import json

    from cdident.io.template import copy_template

    written = [file.as_posix() for file in copy_template(folder)]
    if as_json:
        print(json.dumps({"folder": str(folder), "written": written}))
    else:
        print(f"Wrote {len(written)} files to {folder.resolve()}. There, run: snakemake --cores 8")
    if find_spec("snakemake") is None:
        print(
            "warning: running it needs the extra 'workflow'; install cdident again with "
            "[workflow] after its path",
            file=sys.stderr,
        )
