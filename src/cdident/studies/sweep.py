"""The key `sweep` of an experiment: its axes, and the points that they span."""

import hashlib
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

from cdident.schema import SettingError
from cdident.studies.experiment import POINT_MARK

MAX_POINTS, MAX_AXES = 1000, 6
# With more, the name of a point could pass a file system's limit.
_LONGEST_PART = 20
# The points of a sweep must agree in these to be joined.
_FIXED = ("kind", "name", "replicates", "sweep", "baseline", "changes", "description", "inferred")
# Results, figures and tables have dimensions or variables of these names.
_TAKEN = """
case method replicate statistic quantity t x side sensor state budget layout evaluation data
variable value stderr estimate criterion status evaluations failed bias difference solution boundary
"""

Label = int | float | str
# Values by their keys. A key is the path to it, such as ("scheme", "kind").
Changes = dict[tuple[str, ...], Any]


@dataclass(frozen=True)
class Axis:
    """`key` is as the file has it, and `dimension` as the result has it."""

    key: str
    dimension: str
    labels: list[Label]
    changes: list[Changes]


@dataclass(frozen=True)
class Point:
    """`suffix` follows the experiment's name, and `words` tell a reader which point it is."""

    suffix: str
    words: str
    changes: Changes


def read_axes(sweep: object) -> list[Axis]:
    if not isinstance(sweep, dict) or len(sweep) > MAX_AXES:
        raise SettingError("sweep", f"must hold up to {MAX_AXES} keys, each with a list of values")
    axes = [_axis(str(key), values) for key, values in sweep.items()]
    if (count := math.prod(len(axis.labels) for axis in axes)) > MAX_POINTS:
        raise SettingError("sweep", f"has {count:,} points; the limit is {MAX_POINTS:,}")
    for first, second in combinations(axes, 2):
        if first.dimension == second.dimension:
            raise SettingError(f"sweep.{second.key}", f"has the name of {first.key}; rename one")
        keys = ({key for one in axis.changes for key in one} for axis in (first, second))
        for one, other in product(*keys):
            if one[: len(other)] == other[: len(one)]:
                fault = f"sets {'.'.join(other)}, as {first.key} does; keep one of the two"
                raise SettingError(f"sweep.{second.key}", fault)
    return axes


def points(axes: list[Axis]) -> Iterator[Point]:
    """Every combination, with the last axis running fastest. No axes give one point."""
    for chosen in product(*(zip(axis.labels, axis.changes, strict=True) for axis in axes)):
        labels = [label for label, _ in chosen]
        yield Point(
            "".join(POINT_MARK + in_a_name(label) for label in labels or ["all"]),
            ", ".join(f"{axis.key} = {label}" for axis, label in zip(axes, labels, strict=True)),
            {key: value for _, changes in chosen for key, value in changes.items()},
        )


def flattened(settings: Mapping[Any, Any], dotted: bool = False) -> Changes:
    """Nested settings by their paths. With `dotted`, the outer keys may be such as scheme.kind."""
    changes: Changes = {}
    for key, value in settings.items():
        path = tuple(str(key).split(".")) if dotted else (str(key),)
        inner = flattened(value) if isinstance(value, dict) and value else {(): value}
        changes |= {(*path, *rest): one for rest, one in inner.items()}
    return changes


def _axis(key: str, values: object) -> Axis:
    place = f"sweep.{key}"
    if isinstance(values, dict) and values and all(isinstance(x, dict) for x in values.values()):
        labels, changes = list(values), [flattened(one, dotted=True) for one in values.values()]
    elif isinstance(values, list) and values and not any(isinstance(x, dict) for x in values):
        labels, changes = values, [{tuple(key.split(".")): value} for value in values]
    else:
        raise SettingError(
            place,
            "must be a list of values, or labels that each hold changes, as in "
            "{coarse: {scheme.intervals: 9}, fine: {scheme.intervals: 18}}",
        )
    dimension = re.sub(r"[.-]", "_", key)
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,99}", dimension) or dimension in _TAKEN.split():
        raise SettingError(place, "cannot name a dimension; give labelled sets a name of your own")
    if key.startswith("changes."):
        raise SettingError(place, f"write the problem's key alone, as {key.partition('.')[2]}")
    for first in {path[0] for one in changes for path in one}.intersection(_FIXED):
        raise SettingError(place, f"{first} cannot be swept; make separate experiments")
    labels = _labels(labels)
    if len({in_a_name(label).lower() for label in labels}) < len(labels):
        raise SettingError(place, "has a value twice; remove one")
    return Axis(key, dimension, labels, changes)


def _labels(values: list[Any]) -> list[Label]:
    """Numbers stay numbers if all are, so that they can lie along an axis of a figure."""
    if all(type(value) in (int, float) and math.isfinite(value) for value in values):
        return values
    return [_text(value) for value in values]


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(f"[{_text(x)}]" if isinstance(x, list) else _text(x) for x in value)
    return str(value).lower() if isinstance(value, bool | None) else str(value)


def in_a_name(label: Label) -> str:
    """A label as part of a file's name. One that has to be altered is kept apart by its hash."""
    text = f"{label:.15g}".replace("+", "") if not isinstance(label, str) else label
    if re.fullmatch(rf"[A-Za-z0-9_.-]{{1,{_LONGEST_PART}}}", text):
        return text
    start = re.sub(r"[^A-Za-z0-9.-]+", "_", text)[: _LONGEST_PART - 7]
    return f"{start}_{hashlib.sha256(text.encode()).hexdigest()[:6]}"
