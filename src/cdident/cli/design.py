"""`cdident design`."""

from pathlib import Path
from typing import Annotated

import typer

from cdident.cli.options import AsJson
from cdident.cli.output import print_result, progress
from cdident.cli.writing import out_writer
from cdident.errors import naming
from cdident.io.out_folder import DESIGN_FILES


def design(
    problem_file: Annotated[
        Path, typer.Option("--problem", help="A problem file that states what you expect.")
    ],
    sensors: Annotated[
        int | None, typer.Option(help="How many sensors to place; by default, as many as it has.")
    ] = None,
    between: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LOW HIGH", help="Place sensors only in this part of the domain."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write netCDF, CSV, a picture and report.html here."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Before any data exist: how well sensors will give v and alpha, and where to put them."""
    from cdident.field.design.design import design_experiment
    from cdident.io.problem import load_problem

    problem = load_problem(problem_file)
    with out_writer(out, DESIGN_FILES, [problem_file]) as write, progress() as show:
        with naming(problem_file):
            result = design_experiment(problem, sensors, between=between, progress=show)
        if write:
            write(result)
    print_result(result, as_json, out)
