"""`cdident boundary`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from cdident.cli.estimating import RecordFlags
from cdident.cli.options import Layers, Reading, flags_as, reads_measurements
from cdident.errors import naming
from cdident.io.out_folder import BOUNDARY_FILES


@reads_measurements
@flags_as("record", RecordFlags)
def boundary(
    problem_file: Annotated[
        Path, typer.Option("--problem", help="A problem file with 'known: false' at an end.")
    ],
    method: Annotated[
        Literal["smoother", "sqrt", "unbiased", "mvu"],
        typer.Option(help="The smoother, or a Gillijns-De Moor filter on finite differences."),
    ] = "smoother",
    estimate: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help="Coefficients to estimate as well, such as v,alpha."),
    ] = None,
    layers: Layers = None,
    *,
    record: RecordFlags,
    reading: Reading,
) -> None:
    """Recover unknown boundary histories and the field, with 95% bands, from sensors inside.

    Coefficients that the problem leaves out are estimated too.
    """
    from cdident.field.boundary.recover import recover_record

    names = None if estimate is None else [name.strip() for name in estimate.split(",")]
    problem, path = record.problem(
        problem_file, equation={"unknown": names}, fit={"layers": layers}
    )
    with naming(problem_file):
        problem.require_unknown_side()
    estimator = partial(recover_record, method=method)
    record.run(problem, path, reading, estimator, BOUNDARY_FILES, problem_file)
