"""A table of probes: a row for each, with its name, its file, and any flags of `cdident fit`."""

import csv
import difflib
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cdident.errors import InputError, naming
from cdident.io.problem import load_problem
from cdident.loading.record import parse_positions, with_flags
from cdident.measurements.limits import check_limit
from cdident.measurements.messages import Log
from cdident.measurements.sheets import read_sheet
from cdident.measurements.unpack import read_bytes, unpack
from cdident.problem.measuring import Data, Fitting
from cdident.problem.problem import Problem
from cdident.problem.reading import ReadOptions

MAX_PROBES = 10_000
# The section and the key of the problem that each flag sets.
KEYS = {
    **{x.alias or key: ("data", x.alias or key) for key, x in Data.model_fields.items()},
    **{x.alias or key: ("fit", x.alias or key) for key, x in Fitting.model_fields.items()},
    "heat_capacity": ("heat", "bulk"),
    "water_heat_capacity": ("heat", "water"),
    "time_unit": ("units", "time"),
    "length_unit": ("units", "length"),
    "positions": ("sensors", "positions"),
}
del KEYS["file"], KEYS["probes"]
# A column whose header begins with this is the user's own, and is copied to the summary.
NOTE_MARK = "#"
_SWITCHES = ("auto", "offsets", "keep_spikes", "scale", "background", "reaches")
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1", "x"), True)
_ANSWERS |= dict.fromkeys(("no", "n", "false", "0"), False)
# A name becomes that of a folder and of a job.
_NAME = re.compile(r"\w([\w .-]{0,58}\w)?")


@dataclass(frozen=True)
class Probe:
    """One row of the table, with its flags in its `problem`, or else with a `fault`."""

    name: str
    files: tuple[Path, ...] = ()
    problem: Problem | None = None
    fault: str = ""
    notes: dict[str, str] = field(default_factory=dict)
    problem_file: Path | None = None

    @property
    def inputs(self) -> tuple[Path, ...]:
        """Its files of measurements, and its own problem file if it has one."""
        return (*self.files, self.problem_file) if self.problem_file else self.files


def read_probes(table: Path, problem: Problem | None, flags: Mapping[str, Any]) -> list[Probe]:
    """Read the table. `problem` and `flags` hold for each probe whose own cell is empty.

    Paths are from the table's folder. A fault of the whole table is raised.
    """
    for flag in flags:
        if flag not in KEYS:
            raise InputError(f"{flag}: {_no_flag(flag)}")
    with naming(table):
        (_, header), *rows = _rows(table)
        keys = _keys(header)
        check_limit(len(rows), MAX_PROBES, "probes")
        if not rows:
            raise InputError("has no probes; add a row for each below the header")
        probes: dict[str, Probe] = {}
        for line, cells in rows:
            row = {key: cell for key, cell in zip(keys, cells, strict=False) if cell}
            name = row.pop("name", "")
            if not _NAME.fullmatch(name):
                raise InputError(
                    f"line {line}: {name!r:.70} is no name for a probe; use up to 60 letters, "
                    "digits, spaces, dots and hyphens"
                )
            if name.casefold() in probes:
                raise InputError(f"line {line}: two probes are called {name!r}; rename one")
            notes = {key[1:].strip(): row.pop(key) for key in [*row] if key.startswith(NOTE_MARK)}
            try:
                if "" in row or any(cells[len(keys) :]):
                    raise InputError("has a cell under no header; put quotes round a list")
                probe = _probe(name, row, table.parent, problem or Problem(), flags, notes)
            except InputError as error:
                probe = Probe(name, fault=f"{table}: line {line}: {error}", notes=notes)
            probes[name.casefold()] = probe
    return list(probes.values())


def _rows(table: Path) -> list[tuple[int, list[str]]]:
    """Return each row that is not empty, with its line. The table may be text or a workbook."""
    form, content = unpack(read_bytes(table), None, Log())
    if form in ("xlsx", "xls", "ods"):
        sheet = read_sheet(content, form, ReadOptions(), Log())
        # A workbook stores a bare date as its midnight, and `to` takes in the whole of that day.
        rows = [
            (int(line), [re.sub(r"[T ]00:00:00(\.0+)?$", "", cell) for cell in sheet.row(i)])
            for i, line in enumerate(sheet.lines)
        ]
    elif form == "text":
        text = content.decode()
        # Excel may name the separator in a first line of its own.
        text = re.sub(r"\A\"?sep=.\"?(?=\n)", "", text)
        separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
        reader = csv.reader(
            io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True
        )
        try:
            rows = [(reader.line_num, cells) for cells in reader]
        except csv.Error as error:
            raise InputError(f"line {reader.line_num}: {error}; check its quotes") from None
    else:
        raise InputError("is no table; save the probes as CSV or as a workbook")
    filled = [(line, [x.strip() for x in cells]) for line, cells in rows if "".join(cells).strip()]
    if not filled:
        raise InputError("is empty; begin it with the header name,file")
    return filled


def _keys(header: list[str]) -> list[str]:
    """Return the flag that each header names. It may have dashes, underscores or spaces."""
    keys = [
        cell if cell.startswith(NOTE_MARK) else re.sub(r"[\s-]+", "_", cell.lstrip("'-").lower())
        for cell in header
    ]
    for key in filter(None, keys):
        if key not in ("name", "file", "problem", *KEYS) and not key.startswith(NOTE_MARK):
            raise InputError(
                f"the column {key!r:.60} {_no_flag(key)} To keep a column of your own, begin its "
                f"header with {NOTE_MARK}"
            )
        if keys.count(key) > 1:
            raise InputError(f"has two columns {key!r:.60}; keep one")
    if "name" not in keys or not {"file", "problem"} & {*keys}:
        raise InputError("needs the columns 'name' and 'file'; add them to its first line")
    return keys


def _no_flag(key: str) -> str:
    close = difflib.get_close_matches(key, ["name", "file", "problem", *KEYS], n=1)
    return "is no flag of a fit" + (f"; did you mean '{close[0]}'?" if close else ".")


def _probe(
    name: str,
    row: dict[str, str],
    folder: Path,
    problem: Problem,
    flags: Mapping[str, Any],
    notes: dict[str, str],
) -> Probe:
    files = tuple(folder / part.replace("\\", "/") for part in _parts(row.pop("file", "")))
    problem_file = folder / row.pop("problem") if "problem" in row else None
    if problem_file:
        problem = load_problem(problem_file)
        if problem.data.file and not files:
            files = (problem_file.parent / problem.data.file,)
    if not files:
        raise InputError("file: is empty; name the probe's measurements")
    sections: dict[str, dict[str, Any]] = {}
    for flag, value in {**flags, **{x: _value(x, cell) for x, cell in row.items()}}.items():
        if value is not None:
            section, key = KEYS[flag]
            sections.setdefault(section, {})[key] = value
    for key, unit in sections.get("units", {}).items():
        if (own := getattr(problem.units, key)) not in (None, unit):
            raise InputError(f"{key}_unit: is {unit}, and the problem is in {own}; remove it")
    if sensors := sections.get("sensors"):
        given = sensors["positions"]
        positions = parse_positions(given).tolist() if isinstance(given, str) else list(given)
        # What a problem says of its own sensors, for a simulation, does not hold for these.
        sensors |= {"positions": positions, "nodes": (), "variance": (), "offsets": ()}
        problem = problem.model_copy(update={"troubles": None})
    return Probe(name, files, with_flags(problem, "its flags", **sections), "", notes, problem_file)


def _value(flag: str, cell: str) -> object:
    """Turn a cell into the setting of its flag."""
    if flag in _SWITCHES:
        if cell.lower() not in _ANSWERS:
            raise InputError(f"{flag}: must be yes or no, not {cell!r:.40}")
        return _ANSWERS[cell.lower()]
    if flag == "exclude":
        return _parts(cell)
    if flag.endswith(("_length", "_error", "_capacity")):  # One number, so a comma is its point.
        return re.sub(r"^(0|\d+(?=,(?!\d{3}\b))),(?=\d)", r"\1.", cell)
    if flag == "positions":
        # Between semicolons or spaces, a comma is a decimal mark.
        parts = re.split(r",?[;\s]+", cell)
        return ",".join(part.replace(",", ".") for part in parts) if len(parts) > 1 else cell
    return cell


def _parts(cell: str) -> list[str]:
    return [part.strip() for part in cell.split(";") if part.strip()]
