"""Reading files of measurements: the stages in their order, and all questions in one refusal."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from os import PathLike
from os.path import realpath
from pathlib import Path

from cdident.errors import InputError, listed, naming
from cdident.measurements.interpret import RawReadings, interpret
from cdident.measurements.join import join
from cdident.measurements.labels import Wanted, has_column, keys_of
from cdident.measurements.loggers import read_solinst
from cdident.measurements.long_form import read_profiles
from cdident.measurements.measurements import Bound, Measurements
from cdident.measurements.messages import Log, Question, naming_question, quoted
from cdident.measurements.sheets import read_sheet
from cdident.measurements.text import read_text
from cdident.measurements.tidy import Request, tidy
from cdident.measurements.unpack import read_bytes, unpack
from cdident.problem.reading import ReadOptions


def read_measurements(
    path: Path | str | Sequence[Path | str],
    options: ReadOptions | None = None,
    *,
    columns: Wanted | None = None,
    start: Bound = None,
    end: Bound = None,
) -> Measurements:
    """Read the sensors' readings from text, a workbook, a MATLAB file or netCDF.

    Args:
        path: A file, whose content decides its format, or a sequence of files with a logger each.
            Their columns come in that order, in the zone and the scale of temperature of the first.
        options: Settings for what the content leaves open.
        columns: Names, or numbers from 1 as in the file. By default, all that hold readings.
        start: The first time to keep, as a date or as a number on the file's own scale.
        end: The last time to keep. A date stands for its whole day.

    Returns:
        `Measurements`, with `time` (K,) and `values` (K, m) in the file's units.

    Raises:
        InputError: If a file cannot be read, or is ambiguous. It names the place and the fix.
    """
    paths = [Path(path)] if isinstance(path, str | PathLike) else [Path(one) for one in path]
    if not paths:
        raise InputError("no file is given; give at least one file of measurements")
    resolved = list(map(realpath, paths))
    if twice := [file for file in paths if resolved.count(realpath(file)) > 1]:
        raise InputError(f"{twice[0]}: is given twice; give each file once")
    # A file may be read several times, although a pipe gives its content only once.
    content_of = cache(read_bytes)

    def read_all(tried: ReadOptions) -> list[Measurements]:
        request, parts = Request(tried, columns, (start, end), among_files=len(paths) > 1), []
        for file in paths:
            with naming_question(file):
                try:
                    panels = _raw_readings(content_of(file), tried, log := Log())
                    parts.append(tidy(file, panels, request, log))
                except MemoryError:
                    raise InputError("does not fit in memory; export a part of it") from None
            request = replace(request, first=parts[0])
        return parts

    parts = _asking_at_once(read_all, options or ReadOptions())
    if len(parts) == 1:
        return parts[0]
    with naming(names_of(paths)):
        found = [column for part in parts for column in part.columns]
        if absent := [key for key in keys_of(found, columns or []) if not has_column(found, key)]:
            raise InputError(f"--columns: none of them has a column {quoted(absent[0])}")
        return join(parts)


def names_of(paths: Sequence[Path]) -> str:
    return listed(paths, 4)


def _raw_readings(content: bytes, options: ReadOptions, log: Log) -> list[RawReadings]:
    """Unpack, split and interpret the content of a file."""
    form, content = unpack(content, options.encoding, log)
    if form == "netCDF":
        from cdident.measurements.netcdf import read_netcdf  # Its library is slow to import.

        return [read_netcdf(content, options, log)]
    if form == "text":
        table = read_text(content, options, log)
    elif form == "Solinst":
        table = read_solinst(content, log)
    else:
        table = read_sheet(content, form, options, log)
    profiles = read_profiles(table, options, log)
    return [profiles] if profiles else interpret(table, options, log)


def _asking_at_once(
    read: Callable[[ReadOptions], list[Measurements]], options: ReadOptions
) -> list[Measurements]:
    """Read, and after a question read on with a trial answer, only to find the next question."""
    questions: list[str] = []
    while True:
        try:
            result = read(options)
        except Question as question:
            questions.append(str(question))
            if (tried := options.model_copy(update=question.trial)) != options:
                options = tried
                continue
        except InputError:
            if not questions:  # Otherwise the trial may be at fault.
                raise
        if questions:
            first, *others = dict.fromkeys(questions)
            file = first.partition(": ")[0] + ": "
            raise InputError(". Also: ".join([first, *(x.removeprefix(file) for x in others)]))
        return result
