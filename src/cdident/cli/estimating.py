"""What `fit` and `boundary` share: the flags that pick a record, and the course of the command."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from cdident.cli.options import FILE_HELP, AsJson, Columns, From, MoreFiles, Reading, To
from cdident.cli.progress import progress
from cdident.cli.results import print_result
from cdident.errors import InputError, naming

if TYPE_CHECKING:
    from cdident.field.record import Record
    from cdident.field.result import RecordResult
    from cdident.field.setup import Progress
    from cdident.problem.problem import Problem


@dataclass(frozen=True)
class RecordFlags:
    file: Annotated[Path | None, typer.Argument(help=FILE_HELP)] = None
    more_files: MoreFiles = None
    columns: Columns = None
    positions: Annotated[
        str | None, typer.Option(help="Where each column's sensor is, unless the headers say.")
    ] = None
    start: From = None
    end: To = None
    time_unit: Annotated[
        Literal["second", "minute", "hour", "day"] | None,
        typer.Option(help="The unit of time of the results."),
    ] = None
    length_unit: Annotated[
        Literal["m", "cm", "mm", "km", "ft", "in"] | None,
        typer.Option(help="The unit of the positions and of the results."),
    ] = None
    keep_spikes: Annotated[
        bool, typer.Option("--keep-spikes", help="Keep spikes, glitches, frost and handling.")
    ] = False
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write netCDF, CSV and report.html here.")
    ] = None
    as_json: AsJson = False

    def problem(
        self, problem_file: Path | None, **sections: dict[str, Any]
    ) -> "tuple[Problem, Path]":
        """With the command's own flags set in its `sections`, and the file of measurements."""
        from cdident.measurements.loading import problem_and_file, with_flags

        problem, path = problem_and_file(problem_file, self.file)
        problem = with_flags(problem, fit={"keep_spikes": self.keep_spikes or None})
        return with_flags(problem, **sections), path

    def run(
        self,
        problem: "Problem",
        path: Path,
        reading: Reading,
        estimate: "Callable[[Problem, Record, Progress], RecordResult]",
        writer: str,
    ) -> None:
        """`writer` is "module:function" in render/pages, which is slow to import."""
        from cdident.measurements.loading import load_record
        from cdident.measurements.read import names_of

        names = ("columns", "positions", "start", "end", "time_unit", "length_unit")
        choices = {name: getattr(self, name) for name in names}
        others = self.more_files or []
        if self.out and others:
            _refuse_overwriting(others, self.out, writer)
        with progress() as show:
            problem, record = load_record(
                path, problem, more_files=others, reading=reading, **choices
            )
            with naming(names_of([path, *others])):
                result = estimate(problem, record, show)
            if self.out:
                show("writing the report")
                resolve_name(f"cdident.render.pages.{writer}")(result, self.out, path)
        print_result(result, self.as_json, self.out)
        if not result.converged:
            raise typer.Exit(1)


def _refuse_overwriting(inputs: list[Path], folder: Path, writer: str) -> None:
    """The writer itself knows only of the first file."""
    names = resolve_name(f"cdident.render.pages.{writer.partition(':')[0]}:FILES")
    results = {(folder / name).resolve() for name in names}
    for path in inputs:
        if path.resolve() in results:
            raise InputError(f"{path}: would be overwritten by the results; choose another --out")
