"""`cdident fit`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from cdident.cli.estimating import RecordFlags
from cdident.cli.options import Layers, Reading, flags_as, reads_measurements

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
    *,
    record: RecordFlags,
    reading: Reading,
) -> None:
    """Estimate velocity v and diffusivity alpha, with 95% intervals, from a file of readings.

    By default the outermost sensors are the boundaries. v > 0 is flow towards larger positions.
    """
    from cdident.field.fit.fit import fit_record

    problem, path = record.problem(
        problem_file,
        fit={
            "method": method,
            "offsets": offsets,
            "window": window,
            "varying": varying,
            "layers": layers,
            "scale": scale,
            "background": background,
            "auto": auto,
            "allow": allow,
        },
        heat={"bulk": heat_capacity, "water": water_heat_capacity},
    )
    record.run(
        problem, path, reading, partial(fit_record, with_detail=bool(record.out)), "fit:write_fit"
    )
