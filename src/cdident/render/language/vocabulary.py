"""The words for variables, dimensions and their values, from the files in labels/."""

import re
from functools import cache
from pathlib import Path

import yaml

from cdident.render.language.numbers import format_number, split_setting
from cdident.render.language.text import Language, Text

LABELS = Path(__file__).with_name("labels")
_RESULT_NAME = re.compile(r"(?:(.+)-)?(figure|table|listing)-(\d[\d.]*)(?:-(.+))?")


def label(key: str, language: Language) -> str:
    """The words for `key`. An unknown key shows as itself, so users' own names work."""
    return lookup(key, language) or key


def lookup(key: str, language: Language) -> str | None:
    entry = _vocabulary().get(key)
    return None if entry is None else Text.model_validate(entry)[language]


def value_label(dimension: str, value: object, language: Language) -> str:
    """One value along a dimension: "δ = 10⁻¹⁰" for "delta=1e-10", or the words for its key."""
    if isinstance(value, int | float):
        before = lookup(f"{dimension}.#", language) or f"{label(dimension, language)} ="
        return f"{before} {format_number(value)}"
    if words := lookup(f"{dimension}.{value}", language):
        return words
    if setting := split_setting(value):
        return value_label(*setting, language)
    return label(str(value), language)


def title(name: str, language: Language) -> str:
    """How a result is cited: "Table 2.7" for table-2.7, "ML study. Table 1" for ml-table-1."""
    match = _RESULT_NAME.fullmatch(name)
    if match is None:
        return name
    study, kind, *_ = match.groups()
    words = f"{label(kind, language)} {number_of(name, language)}"
    return f"{value_label('study', study, language)}. {words}" if study else words


def number_of(name: str, language: Language) -> str:
    """What a reference to a result says: 2.7 for table-2.7, and a name without a number itself."""
    if (match := _RESULT_NAME.fullmatch(name)) is None:
        return name
    *_, number, variant = match.groups()
    return f"{number} ({value_label('variant', variant, language)})" if variant else number


def read_labels(path: Path) -> dict[str, object]:
    # The base loader leaves keys such as `yes` and `true` as words.
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    return yaml.load(path.read_bytes(), loader) or {}


@cache
def _vocabulary() -> dict[str, object]:
    files = sorted(LABELS.glob("*.yaml"))
    return {key: entry for path in files for key, entry in read_labels(path).items()}
