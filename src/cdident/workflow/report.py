"""Gathering the run's figures, tables, verdicts and findings into one page."""

import base64
import os
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from cdident.errors import InputError
from cdident.io.netcdf import read_dataset
from cdident.render.language.text import Language, Text
from cdident.render.language.vocabulary import title
from cdident.render.pages.run import page
from cdident.render.pages.run.exhibits import Exhibit
from cdident.render.pages.run.printed import Printed
from cdident.render.tables.render import build_table
from cdident.render.tables.spec import TableFile


def write_report(
    path: Path | str,
    results: Iterable[Path | str],
    *,
    figures: Mapping[str, Any],
    tables: Mapping[str, Any],
    listings: Mapping[str, str],
    findings: str | None,
    language: Language,
    quick: bool,
) -> None:
    """Write the report into the results folder, from the files `results` in that folder.

    `figures` and `tables` are entries of the config by name. `listings` maps an experiment to its
    record, and `findings` is the data file of the findings, both named from the folder.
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
        data = [f"data/{experiment}.nc" for experiment in entry.get("data", ())]
        about = name, title(name, language), caption, own, data, f"provenance/{rule}/{name}.json"
        if rule == "figure":
            png = base64.b64encode(given(f"figures/{name}.png").read_bytes()).decode()
            return Exhibit(*about, picture=f"data:image/png;base64,{png}")
        spec = TableFile.model_validate({name: entry}).root[name]
        return Exhibit(*about, table=build_table(name, spec, [*map(load, data)], language))

    exhibits = [exhibit("figure", *one) for one in figures.items()]
    exhibits += [exhibit("table", *one) for one in tables.items()]
    printed = Printed(load("data/comparison.nc") if "data/comparison.nc" in files else None)
    for table in printed.listings(language):
        if record := listings.get(table.name):
            about = table.name, table.title, table.caption
            exhibits.append(Exhibit(*about, [], [f"data/{table.name}.nc"], record, table=table))
    page.write_report(
        Path(path),
        exhibits,
        printed,
        load(findings) if findings else None,
        notebooks=[file for file in files if file.startswith("notebooks/")],
        language=language,
        quick=quick,
    )
