"""The figures and tables of a run, and the parts of the report that they belong to."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Generic, Protocol, TypeVar

from cdident.render.language.text import Language
from cdident.render.language.vocabulary import label
from cdident.render.tables.table import Table

_NAME = re.compile(r"(?:(.+)-)?(figure|table|listing)-(\d+)(?:\.(\d+))?(?:-.+)?")
_STUDIES = {"ml": "ml", "imbedding": "imbedding", "finding": "finding"}
_STUDIES |= {"beyond": "beyond", "scheme": "beyond"}
_ORDER = ("chapter", "ml", "imbedding", "finding", "beyond", "other")


@dataclass(frozen=True)
class Exhibit:
    """A picture, as a data URI, or a table. Paths are relative to the results folder."""

    name: str
    title: str
    caption: str
    files: list[str]
    data: list[str]
    record: str
    picture: str | None = None
    table: Table | None = None


class _Named(Protocol):
    @property
    def name(self) -> str: ...


Shown = TypeVar("Shown", bound=_Named)


@dataclass(frozen=True)
class Part(Generic[Shown]):
    anchor: str
    title: str
    exhibits: list[Shown]


def in_parts(exhibits: Iterable[Shown], language: Language) -> list[Part[Shown]]:
    """Chapter by chapter, then study by study; in each, the figures and then the tables."""
    ordered = sorted(exhibits, key=lambda exhibit: _place(exhibit.name))
    parts = []
    for (rank, chapter), members in groupby(ordered, lambda exhibit: _place(exhibit.name)[:2]):
        number = f" {chapter}" if chapter else ""
        title = label(f"part.{_ORDER[rank]}", language) + number
        parts.append(Part(f"part:{_ORDER[rank]}{chapter or ''}", title, list(members)))
    return parts


def _place(name: str) -> tuple[int, int, str, int, int, str]:
    match = _NAME.fullmatch(name)
    if match is None:
        return _ORDER.index("other"), 0, "", 0, 0, name
    study, kind, first, second = match.groups()
    part = _STUDIES.get(study, "other") if study or not second else "chapter"
    chapter = int(first) if part == "chapter" else 0
    rank = ("figure", "table", "listing").index(kind)
    return _ORDER.index(part), chapter, study or "", rank, int(second or first), name
