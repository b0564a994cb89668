"""`cdident audit`."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from cdident.cli.options import AsJson
from cdident.cli.output import tell


def audit(
    path: Annotated[
        Path | None,
        Argument(
            help="A result or a copy of one, a name such as table-2.7, a folder of results, or a "
            "LaTeX document. Default: all."
        ),
    ] = None,
    results: Annotated[Path, Option(help="The results folder.")] = Path("results"),
    config: Annotated[
        Path | None, Option(help="The config folder, if it does not lie beside the results.")
    ] = None,
    cell: Annotated[
        str | None, Option(metavar="LABELS", help='One cell, such as "delta=1e-12,SVD,rmse,v".')
    ] = None,
    replicate: Annotated[
        int | None, Option(min=0, help="Replay this replicate of the cell alone, counting from 0.")
    ] = None,
    rerun: Annotated[
        bool, Option("--rerun", help="Recompute in a scratch folder, and compare.")
    ] = False,
    notebooks: Annotated[
        bool, Option("--notebooks", help="Let --rerun run the folder's notebooks, which are code.")
    ] = False,
    against: Annotated[
        Path | None, Option(metavar="OTHER_RESULTS", help="Say what differs from another run.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Say where a result came from, whether it is intact, and whether it agrees with the print."""

    from cdident.audit.audit import AuditRequest, run_audit
    from cdident.audit.show import describe

    request = AuditRequest(path, results, config, cell, replicate, rerun, notebooks, against)
    found = run_audit(request, tell)
    print(json.dumps(found.to_json(), indent=2) if as_json else describe(found))
    if not found.passed:
        raise typer.Exit(1)
