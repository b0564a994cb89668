"""`cdident simulate`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from cdident.cli.options import AsJson
from cdident.errors import InputError, naming


def simulate(
    file: Annotated[Path | None, typer.Argument(help="The problem file.")] = None,
    problem_file: Annotated[
        Path | None, typer.Option("--problem", help="The same, as other commands take it.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="The CSV file to write, instead of standard output.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Of the noise.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Solve a problem, and write what its noisy sensors would read, as a logger does."""
    import numpy as np

    from cdident.field.synthetic import simulate_record
    from cdident.io.files import write_text
    from cdident.io.problem import load_problem
    from cdident.measurements.writing import logger_text

    path = file or problem_file
    if path is None or (file and problem_file):
        raise InputError("give one problem file, as in: cdident simulate streambed.yaml")
    if as_json and out is None:
        raise InputError("--json describes the file that --out names; give that too")
    if out and out.suffix.lower() in (".nc", ".xlsx", ".xls", ".yaml", ".yml"):
        raise InputError(f"{out}: the readings are written as CSV; end the name with .csv")
    problem = load_problem(path)
    with naming(path):
        record = simulate_record(problem, np.random.default_rng(seed))
    text = logger_text(record, problem.units)
    if out is None:
        print(text, end="")
        return
    write_text(out, text)
    times, sensors = record.values.shape
    facts = {"format": 1, "file": str(out), "times": times, "sensors": sensors, "seed": seed}
    counted = f"{sensors} sensor{'s' * (sensors > 1)}"
    print(json.dumps(facts) if as_json else f"{out}: {times:,} times, {counted}")
