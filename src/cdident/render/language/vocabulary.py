"""The words for variables, dimensions and results, and the order in which results are shown.

The words are in the files in labels/, where each key has an English and a Russian text.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Generic, Literal, Protocol, TypeVar

import yaml
from pydantic import model_validator

from cdident.render.language.numbers import format_number, split_setting
from cdident.schema import Section

Language = Literal["en", "ru"]

LABELS = Path(__file__).with_name("labels")
_RESULT_NAME = re.compile(r"(?:(.+)-)?(figure|table|listing)-(\d[\d.]*)(?:-(.+))?")

_NUMBERED_NAME = re.compile(r"(?:(.+)-)?(figure|table|listing)-(\d+)(?:\.(\d+))?(?:-.+)?")
_PART_OF_STUDY = {"ml": "ml", "imbedding": "imbedding", "finding": "finding"}
_PART_OF_STUDY |= {"beyond": "beyond", "scheme": "beyond"}
_PARTS = ("chapter", "ml", "imbedding", "finding", "beyond", "other")


class Text(Section):
    """A text in both languages. In YAML it is `{en: ..., ru: ...}`, or one string for both."""

    en: str
    """The text in English."""
    ru: str
    """The text in Russian."""

    @model_validator(mode="before")
    @classmethod
    def _one_for_both(cls, value: object) -> object:
        return {"en": value, "ru": value} if isinstance(value, str | int | float) else value

    def __getitem__(self, language: Language) -> str:
        return self.ru if language == "ru" else self.en


def label(key: str, language: Language) -> str:
    """Return the words for a key. An unknown key stands for itself, so users' own names work."""
    return lookup(key, language) or key


def lookup(key: str, language: Language) -> str | None:
    """Return the words for a key, or None if there are none."""
    entry = _vocabulary().get(key)
    return None if entry is None else Text.model_validate(entry)[language]


def value_label(dimension: str, value: object, language: Language) -> str:
    """Return the words for one label along a dimension, as "δ = 10⁻¹⁰" for "delta=1e-10"."""
    if isinstance(value, int | float):
        before = lookup(f"{dimension}.#", language) or f"{label(dimension, language)} ="
        return f"{before} {format_number(value)}"
    if words := lookup(f"{dimension}.{value}", language):
        return words
    if setting := split_setting(value):
        return value_label(*setting, language)
    return label(str(value), language)


def title(name: str, language: Language) -> str:
    """Return how a result is cited, as "Table 2.7" or, for ml-table-1, "ML study. Table 1"."""
    match = _RESULT_NAME.fullmatch(name)
    if match is None:
        return name
    study, kind, *_ = match.groups()
    words = f"{label(kind, language)} {number_of(name, language)}"
    return f"{value_label('study', study, language)}. {words}" if study else words


def number_of(name: str, language: Language) -> str:
    """Return a result's number, as 2.7 for table-2.7. A name that has none stands for itself."""
    if (match := _RESULT_NAME.fullmatch(name)) is None:
        return name
    *_, number, variant = match.groups()
    return f"{number} ({value_label('variant', variant, language)})" if variant else number


def read_labels(path: Path) -> dict[str, object]:
    """Read one of the files in labels/."""
    # The base loader leaves keys such as `yes` and `true` as words.
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    return yaml.load(path.read_bytes(), loader) or {}


@cache
def _vocabulary() -> dict[str, object]:
    files = sorted(LABELS.glob("*.yaml"))
    return {key: entry for path in files for key, entry in read_labels(path).items()}


class _Named(Protocol):
    @property
    def name(self) -> str: ...


Shown = TypeVar("Shown", bound=_Named)


@dataclass(frozen=True)
class ReportPart(Generic[Shown]):
    """A chapter or a study in the report, with its figures and tables."""

    anchor: str
    title: str
    exhibits: list[Shown]


def in_parts(exhibits: Iterable[Shown], language: Language) -> list[ReportPart[Shown]]:
    """Group figures and tables by chapter, and then by study. In each, the figures come first."""
    ordered = sorted(exhibits, key=lambda exhibit: _rank(exhibit.name))
    parts = []
    for (rank, chapter), members in groupby(ordered, lambda exhibit: _rank(exhibit.name)[:2]):
        number = f" {chapter}" if chapter else ""
        title = label(f"part.{_PARTS[rank]}", language) + number
        parts.append(ReportPart(f"part:{_PARTS[rank]}{chapter or ''}", title, list(members)))
    return parts


def _rank(name: str) -> tuple[int, int, str, int, int, str]:
    """Return the key that sorts a result: by its part, chapter, study, kind, number and name."""
    match = _NUMBERED_NAME.fullmatch(name)
    if match is None:
        return _PARTS.index("other"), 0, "", 0, 0, name
    study, kind, first, second = match.groups()
    part = _PART_OF_STUDY.get(study, "other") if study or not second else "chapter"
    chapter = int(first) if part == "chapter" else 0
    rank = ("figure", "table", "listing").index(kind)
    return _PARTS.index(part), chapter, study or "", rank, int(second or first), name
