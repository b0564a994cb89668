"""What `fit` and `boundary` share: the flags that pick a record, and the course of the command."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from cdident.cli.options import FILE_HELP, AsJson, Columns, From, MoreFiles, Reading, To
from cdident.cli.output import print_result, progress
from cdident.cli.writing import out_writer
from cdident.errors import naming
from cdident.io.out_folder import Patterns

if TYPE_CHECKING:
    from cdident.field.record import Record
    from cdident.field.result import RecordResult
    from cdident.field.setup import Progress
    from cdident.problem.problem import Problem


@dataclass(frozen=True)
class RecordFlags:
    """The flags that say which readings to use, and where the results go."""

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
    exclude: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FROM..TO",
            help="Leave a stretch out. Add @COLUMN for one sensor alone. May be repeated.",
        ),
    ] = None
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write netCDF, CSV, PDF and report.html here."),
    ] = None
    as_json: AsJson = False

    @property
    def fit_settings(self) -> dict[str, Any]:
        """The flags that set keys of a problem's section `fit`. One that was not given is None."""
        return {"keep_spikes": self.keep_spikes or None, "exclude": self.exclude or None}

    def problem(
        self, problem_file: Path | None, **sections: dict[str, Any]
    ) -> "tuple[Problem, Path]":
        """Return the problem with the command's flags set in its `sections`, and its data file."""
        from cdident.loading.record import problem_and_file, with_flags

        problem, path = problem_and_file(problem_file, self.file)
        problem = with_flags(problem, fit=self.fit_settings)
        return with_flags(problem, **sections), path

    def run(
        self,
        problem: "Problem",
        path: Path,
        reading: Reading,
        estimate: "Callable[[Problem, Record, Progress], RecordResult]",
        out_files: Patterns,
        problem_file: Path | None,
    ) -> None:
        """Read the record, estimate, and print. `out_files` are those that --out may get."""
        from cdident.loading.record import load_record
        from cdident.measurements.read import names_of

        names = ("columns", "positions", "start", "end", "time_unit", "length_unit")
        choices = {name: getattr(self, name) for name in names}
        others = self.more_files or []
        inputs = [path, *others, *filter(None, [problem_file])]
        with out_writer(self.out, out_files, inputs) as write, progress() as show:
            problem, record = load_record(
                path, problem, more_files=others, reading=reading, **choices
            )
            with naming(names_of([path, *others])):
                result = estimate(problem, record, show)
            if write:
                show("writing the report")
                write(result)
        print_result(result, self.as_json, self.out)
        if not result.converged:
            raise typer.Exit(1)
