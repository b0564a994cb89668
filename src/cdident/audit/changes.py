"""Saying in words how two sets of settings differ."""

import json
from collections.abc import Iterator
from typing import Any

from cdident.provenance.settings import ABSENT


def changes(old: Any, new: Any, place: str = "") -> Iterator[str]:
    """One phrase for each differing value, such as "cases.loud.variance: [0.09] -> [0.04]"."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            inner = f"{place}.{key}".removeprefix(".")
            yield from changes(old.get(key, ABSENT), new.get(key, ABSENT), inner)
        if old.keys() == new.keys() and list(old) != list(new):
            yield f"{place}: in another order"
    elif _text(old) != _text(new):
        yield f"{place}: {_shortened(_text(old))} -> {_shortened(_text(new))}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _text(value: Any) -> str:
    return "none" if value is ABSENT else json.dumps(value, ensure_ascii=False)


def _shortened(text: str) -> str:
    return text if len(text) <= 60 else f"{text[:57]}..."
