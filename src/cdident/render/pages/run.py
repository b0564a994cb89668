"""Writing report.html, which shows a whole run of the workflow beside the printed numbers."""

import base64
import math
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import xarray as xr

from cdident.errors import InputError
from cdident.io.netcdf import read_dataset
from cdident.io.selection import data_file
from cdident.render.language.numbers import DASH, format_number
from cdident.render.language.vocabulary import Language, Text, in_parts, label, title, value_label
from cdident.render.pages.page import write_page
from cdident.render.tables.render import build_table
from cdident.render.tables.spec import TableFile
from cdident.render.tables.table import ResultTable, TableCell

_KEY = ("case", "method", "statistic", "quantity")
# A comparison made by cdident 0.1.0 lacks these columns.
_OPTIONAL = {"inferred": "", "state": "", "share": math.nan, "reason": "", "ensemble": math.nan}


@dataclass(frozen=True)
class Exhibit:
    """A figure or a table in the report. Its paths are relative to the results folder.

    `files` are its own, `data` those that it was made from, and `record` is its provenance. It has
    either a `picture`, as a data URI, or a `table`.
    """

    name: str
    title: str
    caption: str
    files: list[str]
    data: list[str]
    record: str
    picture: str | None = None
    table: ResultTable | None = None


@dataclass(frozen=True)
class Finding:
    """A claim about the dissertation, with its verdict and the evidence for it."""

    name: str
    verdict: str
    evidence: list[tuple[str, str]]
    exhibits: list[Exhibit]


@dataclass(frozen=True)
class PrintedText:
    """What the report shows next to a regenerated number, as text.

    Attributes:
        printed: The number in the dissertation.
        explained: The number that results under the explanation of a difference, if there is one.
        verdict: How the regenerated number compares with the printed one.
        tolerance: How far apart the two may be.
        inferred: The name of any setting that had to be inferred from the print.
        state: The state of the printed row, if round-off decides that row.
        share: The share of the ensemble that is in that state.
        judged: The number that this share of the ensemble gives.
    """

    printed: str
    explained: str | None = None
    verdict: str = ""
    tolerance: str = DASH
    inferred: str = ""
    state: str = ""
    share: str = ""
    judged: str = ""


class PrintedValues:
    """The comparison with the dissertation, cell by cell. It is empty if nothing is printed."""

    def __init__(self, comparison: xr.Dataset | None) -> None:
        rows: list[Any] = [] if comparison is None else comparison.to_dataframe().to_dict("records")
        self._cells = {
            (row["item"], *(row[name] for name in _KEY)): _OPTIONAL | row for row in rows
        }

    def __len__(self) -> int:
        return len(self._cells)

    def verdicts(self) -> dict[str, Counter[str]]:
        """Count the verdicts under each inferred setting. The first key, "", stands for none."""
        counts: dict[str, Counter[str]] = defaultdict(Counter, {"": Counter()})
        for cell in self._cells.values():
            counts[cell["inferred"]][cell["verdict"]] += 1
        return dict(counts)

    def misses(self) -> list[tuple[tuple[str, ...], str]]:
        """List the labels of each number that misses the print, with the test that it failed."""
        cells = self._cells.items()
        return [(key, cell["reason"]) for key, cell in cells if cell["verdict"] == "miss"]

    def beside(self, table: str, cell: TableCell) -> PrintedText | None:
        """Return what to show next to a cell of a table, or None if that cell is not in print.

        A variant such as table-3.2-averaged shows its original's print, without a verdict.
        """
        labels = tuple(cell.key.get(name) for name in _KEY)
        if own := self._cells.get((table, *labels)):
            drawn, explained = (
                format_number(own[name], _format_of(own["printed"]))
                for name in ("ensemble", "explained")
            )
            return PrintedText(
                printed=_with_printed_digits(own["printed"]),
                explained=None if explained == DASH else explained,
                verdict=own["verdict"],
                tolerance=format_number(own["tolerance"], ".2g"),
                inferred=own["inferred"],
                state=own["state"],
                share=format_number(own["share"], ".0%"),
                judged=drawn,
            )
        original = self._cells.get((table.rpartition("-")[0], *labels))
        return original and PrintedText(_with_printed_digits(original["printed"]))

    def listings(self, language: Language) -> Iterator[ResultTable]:
        """Yield a table for each printed output of a program. The config has none for those."""
        for item in dict.fromkeys(key[0] for key in self._cells if key[0].startswith("listing-")):
            cells = [cell for key, cell in self._cells.items() if key[0] == item]
            header = [
                TableCell(value_label("quantity", cell["quantity"], language)) for cell in cells
            ]
            ours = [
                TableCell(format_number(cell["regenerated"], ".10f"), cell["regenerated"], cell)
                for cell in cells
            ]
            method = TableCell(value_label("method", cells[0]["method"], language))
            yield ResultTable(
                header=((TableCell(label("method", language)), *header),),
                body=((method, *ours),),
                stub=1,
                name=item,
                title=title(item, language),
                caption=label("report.listing_caption", language),
            )


def write_run_page(
    path: Path,
    results: Iterable[Path | str],
    entries: Mapping[str, Mapping[str, Any]],
    listings: Mapping[str, str],
    findings: str | None,
    language: Language,
    quick: bool,
    made: Sequence[str],
) -> None:
    """Write the report of a run.

    Args:
        path: The file to write, in the results folder.
        results: The files that the page may read or link to.
        entries: The config's entries by their names, under the keys "figure" and "table".
        listings: The path of the record of each printed output of a program, by its name.
        findings: The path of the findings' netCDF file from the results folder, if there is one.
        language: The language of the page.
        quick: Whether the run was of quick size, and so gives no verdicts.
        made: Phrases that say when and how the run was made.
    """
    files = {Path(os.path.relpath(x, Path(path).parent)).as_posix(): Path(x) for x in results}

    def given(name: str) -> Path:
        if name not in files:
            raise InputError(f"{name}: is no input of this job; add it to the rule")
        return files[name]

    load = cache(lambda name: read_dataset(given(name)))

    def exhibit(rule: str, name: str, entry: Mapping[str, Any]) -> Exhibit:
        caption = Text.model_validate(entry["caption"])[language]
        own = [file for file in files if file.rpartition(".")[0] == f"{rule}s/{name}"]
        data = [data_file(source) for source in entry.get("data", ())]
        about = name, title(name, language), caption, own, data, f"provenance/{rule}/{name}.json"
        if rule == "figure":
            png = base64.b64encode(given(f"figures/{name}.png").read_bytes()).decode()
            return Exhibit(*about, picture=f"data:image/png;base64,{png}")
        spec = TableFile.model_validate({name: entry}).root[name]
        return Exhibit(*about, table=build_table(name, spec, [*map(load, data)], language))

    exhibits = [exhibit(rule, *one) for rule, own in entries.items() for one in own.items()]
    printed = PrintedValues(load("data/comparison.nc") if "data/comparison.nc" in files else None)
    for table in printed.listings(language):
        if (record := listings.get(table.name)) and table.name not in entries["table"]:
            about = table.name, table.title, table.caption
            exhibits.append(Exhibit(*about, [], [f"data/{table.name}.nc"], record, table=table))
    write_page(
        path,
        "run.html",
        title=label("report.title", language),
        language=language,
        say=partial(label, language=language),
        name_of=partial(value_label, language=language),
        quick=quick,
        made=made,
        printed=printed,
        findings=_findings(load(findings), exhibits) if findings else [],
        parts=in_parts(exhibits, language),
        notebooks=[file for file in files if file.startswith("notebooks/")],
    )


def _findings(dataset: xr.Dataset, exhibits: Sequence[Exhibit]) -> list[Finding]:
    """Gather each finding's verdict and evidence, and the exhibits that it refers to."""
    evidence = dataset[["value", "evidence_for"]].to_dataframe()
    findings = []
    for name, row in dataset[["verdict", "see"]].to_dataframe().iterrows():
        own = evidence["value"][evidence["evidence_for"] == name]
        numbers = [(str(key), format_number(value, ".3g")) for key, value in own.items()]
        shown = [exhibit for exhibit in exhibits if exhibit.name in row["see"].split()]
        findings.append(Finding(str(name), row["verdict"], numbers, shown))
    return findings


def _format_of(printed: str) -> str:
    """Return the format that writes a number with as many digits as a printed one has."""
    mantissa, exponential, _ = printed.lower().partition("e")
    return f".{len(mantissa.partition('.')[2])}{'e' if exponential else 'f'}"


def _with_printed_digits(printed: str) -> str:
    """Typeset a printed number with exactly its own digits."""
    return format_number(float(printed), _format_of(printed)) if printed else DASH
