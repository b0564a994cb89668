"""A check as data. The words and the fixed thresholds of all are in the folder `catalogue`."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, Literal

import yaml

EXPLAINED = "another check names the cause"


@dataclass(frozen=True)
class Check:
    """One test of a result. It fails if its statistic exceeds its threshold.

    Attributes:
        name: What it is about.
        measure: What the statistic is, in words.
        statistic: Its value, or NaN if the check could not be made.
        threshold: The largest value that passes.
        finding: What is wrong, if it failed.
        remedy: What to do about that.
        note: Why an excess does no harm here, or why the check could not be made.
    """

    name: str
    measure: str
    statistic: float
    threshold: float
    finding: str = ""
    remedy: str = ""
    note: str = ""

    def __post_init__(self) -> None:
        if not self.failed:  # The finding would not be true.
            object.__setattr__(self, "finding", "")
        if self.verdict == "passed":
            object.__setattr__(self, "note", "")

    @property
    def verdict(self) -> Literal["passed", "failed", "excused", "skipped"]:
        """Whether it passed, failed, was excused by its note, or was skipped."""
        if self.statistic <= self.threshold:
            return "passed"
        if not self.note:
            return "failed"
        return "skipped" if math.isnan(self.statistic) else "excused"

    @property
    def failed(self) -> bool:
        return self.verdict == "failed"

    def to_dict(self) -> dict[str, Any]:
        """Return its fields ready for JSON, with None for a number that is not finite."""
        numbers = {"statistic": self.statistic, "threshold": self.threshold}
        finite = {name: float(x) if math.isfinite(x) else None for name, x in numbers.items()}
        return asdict(self) | finite | {"verdict": self.verdict}

    @property
    def shown_numbers(self) -> list[str]:
        shown = (
            f"{x:.3g}" if abs(x) < 1000 else f"{x:,.0f}" for x in (self.statistic, self.threshold)
        )
        return [{"nan": "", "inf": "unbounded"}.get(text, text) for text in shown]


def skipped(name: str, why: str) -> Check:
    """Return a check that could not be made, with the reason."""
    return Check(name, "", math.nan, math.nan, note=why)


def _made(
    catalogue: str, key: str, statistic: float, threshold: float | None = None, /, **facts: Any
) -> Check:
    """Make a check from its entry in a catalogue, with the `facts` put into its words.

    A fact named `note` excuses an excess.
    """
    entry: dict[str, Any] = {"name": key, "remedy": "", **_catalogue(catalogue)[key]}
    threshold = entry.pop("threshold") if threshold is None else threshold
    words = {name: text.format(statistic=statistic, **facts) for name, text in entry.items()}
    return Check(**words, statistic=statistic, threshold=threshold, note=facts.get("note", ""))


fit_check, boundary_check, design_check = (partial(_made, x) for x in ("fit", "boundary", "design"))


@cache
def _catalogue(name: str) -> dict[str, dict[str, Any]]:
    text = (Path(__file__).parent / "catalogue" / f"{name}.yaml").read_text(encoding="utf-8")
    return dict(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))


def warnings_of(checks: Iterable[Check]) -> tuple[str, ...]:
    """Return the warning of each check that failed: its finding, and then its remedy."""
    failed = (one for one in checks if one.failed)
    return tuple("; ".join(filter(None, (one.finding, one.remedy))) for one in failed)
