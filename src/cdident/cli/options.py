"""The flags that every command which reads measurements shares."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import typer

from cdident.errors import InputError

if TYPE_CHECKING:
    from cdident.problem.reading import ReadOptions

Reading: TypeAlias = "ReadOptions"
FILE_HELP = "Measurements as text, a workbook or netCDF."
MoreFiles = Annotated[
    list[Path] | None,
    typer.Argument(help="The files of other sensors, which may have other times."),
]
Columns = Annotated[
    str | None,
    typer.Option(help="The columns to use: names, or numbers from 1 as in the file, with commas."),
]
From = Annotated[
    str | None, typer.Option("--from", help="The first time to use: 2025-04-01, or a number.")
]
To = Annotated[
    str | None, typer.Option("--to", help="The last time to use. A date includes its whole day.")
]
Layers = Annotated[
    str | None,
    typer.Option(
        metavar="X,X|auto|smooth",
        help="Let alpha change: at these interfaces, at those that the data show, or smoothly.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]

# One for each field of ReadOptions, which is not imported here so that --help stays quick.
READING_FLAGS = {
    "encoding": ("NAME", "The text encoding, such as cp1251."),
    "separator": ("CHAR", "What stands between columns: a character, tab or space."),
    "decimal": ("point|comma|space", "The decimal mark."),
    "sheet": ("NAME", "The sheet of a workbook or the time of a MATLAB file: a name or number."),
    "header_line": ("N", "The line that names the columns, or 0 if none does."),
    "time_column": ("COLUMN", "The column of times, or several to join, such as 1,2."),
    "date_order": ("dmy|mdy|ymd", "The order of day, month and year."),
    "time_zone": ("ZONE", "The zone of a clock that follows daylight saving: Europe/Paris."),
    "layout": (
        "wide|long|profiles",
        "A column for each sensor, a row for each reading, or a column for each time.",
    ),
    "position_column": ("COLUMN", "Long form: the column of positions or sensor names."),
    "value_column": ("COLUMN", "Long form: the column of readings. netCDF: the variable."),
    "missing": ("CODES", "More codes for a missing value, with commas."),
    "not_missing": ("CODES", "Usual missing-value codes that are real readings here."),
    "repeats": ("first|last|mean", "Which of different readings at one time to use."),
}


Command = Callable[..., None]


def flags_as(name: str, gather: Callable[..., object]) -> Callable[[Command], Command]:
    """Give a command the parameters of `gather` as flags, and what it returns as `name`."""
    shared = inspect.signature(gather).parameters

    def decorate(command: Command) -> Command:
        own = [one for one in inspect.signature(command).parameters.values() if one.name != name]
        parameters = [one.replace(kind=one.KEYWORD_ONLY) for one in (*own, *shared.values())]

        @wraps(command)
        def with_flags(**arguments: Any) -> None:
            gathered = gather(**{flag: arguments.pop(flag) for flag in shared})
            command(**arguments, **{name: gathered})

        with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_flags.__annotations__ = {one.name: one.annotation for one in parameters}
        return with_flags

    return decorate


def _read_options(**flags: str | None) -> object:
    from pydantic import ValidationError

    from cdident.problem.reading import ReadOptions

    try:
        return ReadOptions.model_validate({key: x for key, x in flags.items() if x is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        flag = _flag(str(fault["loc"][0]))
        raise InputError(f"{flag}: {fault['msg']}, not {fault['input']!r:.60}") from None


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _reading_flag(name: str, metavar: str, text: str) -> inspect.Parameter:
    option = typer.Option(
        _flag(name), metavar=metavar, help=text, rich_help_panel="Reading the file"
    )
    kind, annotation = inspect.Parameter.KEYWORD_ONLY, Annotated[str | None, option]
    return inspect.Parameter(name, kind, default=None, annotation=annotation)


_read_options.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
    [_reading_flag(name, *words) for name, words in READING_FLAGS.items()]
)
reads_measurements = flags_as("reading", _read_options)
