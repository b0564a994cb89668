"""Reading the key `sweep` of an experiment into its axes and the points that they span."""

import hashlib
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

from cdident.errors import listed
from cdident.schema import SettingError
from cdident.studies.experiment import POINT_MARK, Experiment

MAX_POINTS, MAX_AXES = 1000, 6
# A label takes at most so many characters in a point's name, which could otherwise pass
# a file system's limit.
_LONGEST_PART = 20
# The points of a sweep must agree in these to be joined.
_UNSWEEPABLE_KEYS = (
    "kind",
    "name",
    "replicates",
    "sweep",
    "baseline",
    "changes",
    "description",
    "inferred",
)
# Results, figures and tables have dimensions or variables of these names.
_RESERVED_NAMES = """
case method replicate statistic quantity t x side sensor state budget layout evaluation data
variable value stderr estimate criterion status evaluations failed bias difference solution boundary
"""

Label = int | float | str
# Values by their keys. A key is the path to it, such as ("scheme", "kind").
Changes = dict[tuple[str, ...], Any]


@dataclass(frozen=True)
class SweepAxis:
    """One key of a sweep.

    Attributes:
        key: Its name in the file.
        dimension: Its name in the result.
        labels: The labels along that dimension.
        changes: What each label changes in the experiment.
    """

    key: str
    dimension: str
    labels: list[Label]
    changes: list[Changes]


@dataclass(frozen=True)
class SweepPoint:
    """One combination of a sweep's labels.

    Attributes:
        suffix: What follows the experiment's name in the point's name.
        words: The point's labels, for the message of an error.
        changes: What the point changes in the experiment.
    """

    suffix: str
    words: str
    changes: Changes


def read_axes(sweep: object) -> list[SweepAxis]:
    """Read and check the axes of a sweep. No two may change the same key."""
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


def points(axes: list[SweepAxis]) -> Iterator[SweepPoint]:
    """Yield every combination of labels, the last axis running fastest. No axes give one point."""
    for chosen in product(*(zip(axis.labels, axis.changes, strict=True) for axis in axes)):
        labels = [label for label, _ in chosen]
        yield SweepPoint(
            "".join(POINT_MARK + as_name_part(label) for label in labels or ["all"]),
            ", ".join(f"{axis.key} = {label}" for axis, label in zip(axes, labels, strict=True)),
            {key: value for _, changes in chosen for key, value in changes.items()},
        )


def flattened(settings: Mapping[Any, Any], dotted: bool = False) -> Changes:
    """Return nested settings by their paths. With `dotted`, outer keys may be like scheme.kind."""
    changes: Changes = {}
    for key, value in settings.items():
        path = tuple(str(key).split(".")) if dotted else (str(key),)
        inner = flattened(value) if isinstance(value, dict) and value else {(): value}
        changes |= {(*path, *rest): one for rest, one in inner.items()}
    return changes


def _axis(key: str, values: object) -> SweepAxis:
    """Read one axis, from a list of values or from labelled sets of changes."""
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
    if (
        not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,99}", dimension)
        or dimension in _RESERVED_NAMES.split()
    ):
        raise SettingError(place, "cannot name a dimension; give labelled sets a name of your own")
    if key.startswith("changes."):
        raise SettingError(place, f"write the problem's key alone, as {key.partition('.')[2]}")
    for first in {path[0] for one in changes for path in one}.intersection(_UNSWEEPABLE_KEYS):
        raise SettingError(place, f"{first} cannot be swept; make separate experiments")
    labels = _labels(labels)
    if len({as_name_part(label).lower() for label in labels}) < len(labels):
        raise SettingError(place, "has a value twice; remove one")
    return SweepAxis(key, dimension, labels, changes)


def _labels(values: list[Any]) -> list[Label]:
    """Turn values into labels. If all are numbers they stay so, to lie along a figure's axis."""
    if all(type(value) in (int, float) and math.isfinite(value) for value in values):
        return values
    return [_text(value) for value in values]


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(f"[{_text(x)}]" if isinstance(x, list) else _text(x) for x in value)
    return str(value).lower() if isinstance(value, bool | None) else str(value)


def as_name_part(label: Label) -> str:
    """Turn a label into part of a file's name. If it must be altered, a hash keeps it unique."""
    text = f"{label:.15g}".replace("+", "") if not isinstance(label, str) else label
    if re.fullmatch(rf"[A-Za-z0-9_.-]{{1,{_LONGEST_PART}}}", text):
        return text
    start = re.sub(r"[^A-Za-z0-9.-]+", "_", text)[: _LONGEST_PART - 7]
    return f"{start}_{hashlib.sha256(text.encode()).hexdigest()[:6]}"


def check_swept_methods(written: dict[str, Any], axes: list[SweepAxis]) -> None:
    """Refuse a sweep over a method that does not exist, which would otherwise add that method."""
    methods = written.get("methods")
    for axis in (one for one in axes if one.key.startswith("methods.")):
        if isinstance(methods, dict) and (label := axis.key.split(".")[1]) not in methods:
            fault = f"there is no method '{label}'; use one of {listed(methods)}"
            raise SettingError(f"sweep.{axis.key}", fault)


def check_joining(specs: list[Experiment], axes: list[SweepAxis], baseline: object) -> None:
    """Refuse points whose results cannot be joined, or cannot be paired with the `baseline`."""
    spec = specs[0]
    if not spec.has_replicates:
        key = "sweep" if axes else "baseline"
        raise SettingError(key, f"the kind {spec.kind} has no replicates; remove it")
    if not (axes or baseline):
        raise SettingError("sweep", "is empty; list some values, or remove it")
    if not baseline:
        return
    if not spec.reports_errors or spec.replicates < 2:
        raise SettingError("baseline", "needs a kind that reports errors, and several replicates")
    known: dict[str, list[Any]] = {axis.dimension: axis.labels for axis in axes}
    known |= {"method": list(spec.method_labels)} if spec.method_labels else {}
    for key, label in baseline.items() if isinstance(baseline, dict) else ():
        if key not in known:
            raise SettingError(f"baseline.{key}", f"is no dimension; use {listed(known)}")
        if label not in known[key] and str(label) not in known[key]:
            raise SettingError(f"baseline.{key}", f"must be one of {listed(known[key])}")
        for dimension, labels in _labels_of(specs).items() if key != "method" else ():
            if len(labels) > 1:
                fault = f"the points differ in their labels of {dimension}, so they form no pairs"
                raise SettingError(f"baseline.{key}", f"{fault}; make those alike, or remove it")


def _labels_of(specs: list[Experiment]) -> dict[str, set[frozenset[str]]]:
    """Return the different sets of labels that the points have along `method` and along `case`."""
    return {
        "method": {frozenset(spec.method_labels) for spec in specs},
        "case": {frozenset(getattr(spec, "cases", ())) for spec in specs},
    }
