"""A check as data. The warnings of a result are made from its checks."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any, Literal

EXPLAINED = "another check names the cause"


@dataclass(frozen=True)
class Check:
    """It fails if the `statistic`, which `measure` describes, exceeds the `threshold`.

    Its warning is then the `finding` and the `remedy`. A `note` says why an excess does no harm
    here or, if the statistic is NaN, why the check could not be made.
    """

    name: str
    measure: str
    statistic: float
    threshold: float
    finding: str = ""
    remedy: str = ""
    note: str = ""

    def __post_init__(self) -> None:
        if self.statistic <= self.threshold:  # Neither is true of a check that passed.
            object.__setattr__(self, "finding", "")
            object.__setattr__(self, "note", "")

    @property
    def verdict(self) -> Literal["passed", "failed", "excused", "skipped"]:
        if self.statistic <= self.threshold:
            return "passed"
        if not self.note:
            return "failed"
        return "skipped" if math.isnan(self.statistic) else "excused"

    @property
    def failed(self) -> bool:
        return self.verdict == "failed"

    def to_dict(self) -> dict[str, Any]:
        """Ready for JSON, with None for a number that is not finite."""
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
    return Check(name, "", math.nan, math.nan, note=why)


def converges(converged: bool, finding: str) -> Check:
    measure = "searches that stopped short of an optimum"
    return Check("convergence", measure, int(not converged), 0, finding, "do not use its numbers")


def warnings_of(checks: Iterable[Check]) -> tuple[str, ...]:
    failed = (one for one in checks if one.failed)
    return tuple("; ".join(filter(None, (one.finding, one.remedy))) for one in failed)
