"""Writing report.html."""

import base64
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import xarray as xr

from cdident.errors import InputError
from cdident.io.netcdf import read_dataset
from cdident.io.selection import data_file
from cdident.render.language.numbers import format_number
from cdident.render.language.text import Language, Text
from cdident.render.language.vocabulary import label, title, value_label
from cdident.render.pages.page import write_page
from cdident.render.pages.run.exhibits import Exhibit, in_parts
from cdident.render.pages.run.printed import Printed
from cdident.render.tables.render import build_table
from cdident.render.tables.spec import TableFile


@dataclass(frozen=True)
class Finding:
    name: str
    verdict: str
    evidence: list[tuple[str, str]]
    exhibits: list[Exhibit]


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
    """`entries` holds those of the rules figure and table. `made` says how the page was made."""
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
    printed = Printed(load("data/comparison.nc") if "data/comparison.nc" in files else None)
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
    evidence = dataset[["value", "evidence_for"]].to_dataframe()
    findings = []
    for name, row in dataset[["verdict", "see"]].to_dataframe().iterrows():
        own = evidence["value"][evidence["evidence_for"] == name]
        numbers = [(str(key), format_number(value, ".3g")) for key, value in own.items()]
        shown = [exhibit for exhibit in exhibits if exhibit.name in row["see"].split()]
        findings.append(Finding(str(name), row["verdict"], numbers, shown))
    return findings
