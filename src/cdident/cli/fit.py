"""`cdident fit`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from cdident.cli.estimating import RecordFlags
from cdident.cli.options import Layers, Reading, flags_as, reads_measurements
from cdident.cli.output import command_line, print_result, tell
from cdident.errors import InputError
from cdident.io.out_folder import FIT_FILES

ProblemFile = Annotated[
    Path | None, typer.Option("--problem", help="A problem file, for anything beyond these flags.")
]


@reads_measurements
@flags_as("record", RecordFlags)
def fit(
    problem_file: ProblemFile = None,
    auto: Annotated[
        bool | None,
        typer.Option(
            "--auto/--no-auto",
            help="Weigh the probe's troubles, layers and a changing flow, and fit the best.",
        ),
    ] = None,
    allow: Annotated[
        str | None,
        typer.Option(help="Troubles to fit in any case: lag, clock, position, scour. Use commas."),
    ] = None,
    method: Annotated[
        Literal["ml", "least-squares"] | None,
        typer.Option(help="Kalman maximum likelihood, the default, or least squares."),
    ] = None,
    offsets: Annotated[
        bool | None,
        typer.Option("--offsets/--no-offsets", help="Estimate a constant for each inner sensor."),
    ] = None,
    window: Annotated[
        str | None, typer.Option(help="Also fit each stretch of this length, such as 3d.")
    ] = None,
    varying: Annotated[
        Literal["v"] | None, typer.Option(help="Follow this coefficient through time.")
    ] = None,
    layers: Layers = None,
    scale: Annotated[
        bool | None, typer.Option("--scale/--no-scale", help="Estimate a factor on all readings.")
    ] = None,
    background: Annotated[
        bool | None,
        typer.Option("--background/--no-background", help="Estimate a level under all readings."),
    ] = None,
    heat_capacity: Annotated[
        float | None,
        typer.Option(help="Of the wet medium, in J/(m^3 K). Adds Darcy flux and conductivity."),
    ] = None,
    water_heat_capacity: Annotated[
        float | None, typer.Option(help="Of the water, if not 4.18e6 J/(m^3 K).")
    ] = None,
    heat_capacity_error: Annotated[
        str | None,
        typer.Option(metavar="SD", help="Its standard deviation, in that unit or as 10%."),
    ] = None,
    position_error: Annotated[
        float | None, typer.Option(metavar="SD", help="The standard deviation of each position.")
    ] = None,
    head: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN",
            help="The head at the smaller x less that at the larger. Adds hydraulic conductivity.",
        ),
    ] = None,
    head_length: Annotated[
        float | None, typer.Option(metavar="L", help="The distance over which that head is taken.")
    ] = None,
    head_error: Annotated[
        float | None,
        typer.Option(metavar="SD", help="The standard deviation of its offset; 2 cm by default."),
    ] = None,
    reaches: Annotated[
        bool | None,
        typer.Option("--reaches/--no-reaches", help="Fit a stream between each two stations."),
    ] = None,
    probes: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Fit each row of a table: a name, a file and any flags."),
    ] = None,
    cores: Annotated[
        int | None,
        typer.Option(min=1, help="How many probes to fit at once; all cores by default."),
    ] = None,
    *,
    record: RecordFlags,
    reading: Reading,
) -> None:
    """Estimate velocity v and diffusivity alpha, with 95% intervals, from a file of readings.

    By default the outermost sensors are the boundaries. v > 0 is flow towards larger positions.
    """
    from cdident.field.fit.fit import fit_record

    settings = {
        "method": method,
        "offsets": offsets,
        "window": window,
        "varying": varying,
        "layers": layers,
        "scale": scale,
        "background": background,
        "auto": auto,
        "allow": allow,
        "head": head,
        "head_length": head_length,
        "head_error": head_error,
        "position_error": position_error,
        "heat_capacity_error": heat_capacity_error,
        "reaches": reaches,
    }
    if table := probes or _table_of(problem_file, record):
        heat = {"heat_capacity": heat_capacity, "water_heat_capacity": water_heat_capacity}
        _fit_probes(table, problem_file, settings | heat, record, reading, cores)
        return
    if cores:
        raise InputError("--cores: belongs to --probes, since one fit uses one core; remove it")
    problem, path = record.problem(
        problem_file, fit=settings, heat={"bulk": heat_capacity, "water": water_heat_capacity}
    )
    estimator = partial(fit_record, with_detail=bool(record.out))
    record.run(problem, path, reading, estimator, FIT_FILES, problem_file)


def _table_of(problem_file: Path | None, record: RecordFlags) -> Path | None:
    """The table of probes that a problem file names, unless a file of measurements is given."""
    from cdident.io.problem import load_problem

    if problem_file and not record.file and (name := load_problem(problem_file).data.probes):
        return problem_file.parent / name
    return None


def _fit_probes(
    table: Path,
    problem_file: Path | None,
    flags: dict[str, Any],
    record: RecordFlags,
    reading: Reading,
    cores: int | None,
) -> None:
    """The command's flags hold for each probe whose own cell is empty."""
    from cdident.io.problem import load_problem
    from cdident.loading.probes import read_probes
    from cdident.studies.campaign import run_campaign

    if record.file:
        raise InputError(f"{record.file}: the table of probes names the files; remove this one")
    names = "columns", "positions", "time_unit", "length_unit"
    flags |= {name: getattr(record, name) for name in names} | reading.model_dump(
        exclude_unset=True
    )
    flags |= {"from": record.start, "to": record.end} | record.fit_settings
    probes = read_probes(table, load_problem(problem_file) if problem_file else None, flags)
    inputs = [table, *filter(None, [problem_file])]
    campaign = run_campaign(probes, inputs, record.out, cores, command_line(), tell)
    print_result(campaign, record.as_json, record.out)
    if not campaign.converged:
        raise typer.Exit(1)
