"""The fits to several probes as one table."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cdident.estimation.intervals import Estimate
from cdident.estimation.result import Contents, aligned, variable
from cdident.field.components.storage import EQUIVALENTS
from cdident.field.result import FORMAT, STATISTICS, ProblemResult, rounded

MIXED_UNITS = (
    "the probes are in different units, and each reads a bare length in its own; give "
    "--length-unit and --time-unit"
)
# The columns of the printed table, as far as any probe has them. The files hold all.
SHOWN = ("v", "darcy_flux", "alpha", "hydraulic_conductivity")


@dataclass(frozen=True)
class ProbeFit:
    """The outcome for one probe of a campaign.

    Attributes:
        name: Its name in the table of probes.
        summary: What its fit's `to_dict()` gave. It is empty if there was no fit.
        error: What stopped the fit, if anything did.
        notes: The user's own columns of the table.
    """

    name: str
    summary: dict[str, Any] = field(default_factory=dict, repr=False)
    error: str = ""
    notes: Mapping[str, str] = field(default_factory=dict)

    @property
    def converged(self) -> bool:
        return bool(self.summary.get("converged"))

    @property
    def warnings(self) -> tuple[str, ...]:
        return (self.error,) if self.error else tuple(self.summary["warnings"])

    @property
    def status(self) -> str:
        """One of "ok", "warned" and "failed"."""
        return "failed" if not self.converged else "warned" if self.warnings else "ok"

    @property
    def parameters(self) -> dict[str, Estimate]:
        """Its estimates, with any "downward_exchange" and the like. A fit that failed has none."""
        if not self.converged:
            return {}
        totals = (self.summary["exchange"] or {}).items()
        named = self.summary["parameters"] | {
            f"{x}_exchange": y for x, y in totals if x != "quantity"
        }
        found = {name: Estimate(**one) for name, one in named.items()}
        return {name: replace(one, ci95=(one.ci95[0], one.ci95[1])) for name, one in found.items()}

    def numbers(self, name: str) -> tuple[float, ...]:
        """Return an estimate with its error and its interval, or NaN if it may not be quoted."""
        found = self.parameters.get(name)
        return found.numbers if found and found.identifiable else (np.nan,) * len(STATISTICS)


@dataclass(frozen=True, eq=False)
class Campaign(ProblemResult):
    """The fits to a table of probes.

    Attributes:
        probes: The outcome for each, in the order of the table.
    """

    _title = "Transport coefficients fitted to several probes"

    probes: tuple[ProbeFit, ...]

    @property
    def converged(self) -> bool:
        """Whether every probe has a fit that converged."""
        return all(probe.converged for probe in self.probes)

    @property
    def warnings(self) -> tuple[str, ...]:
        own = tuple(f"{probe.name}: {text}" for probe in self.probes for text in probe.warnings)
        return (MIXED_UNITS, *own) if "mixed" in self.units.values() else own

    @property
    def units(self) -> dict[str, str]:
        """Each quantity that any probe has, with its unit. That is "mixed" if the probes differ."""
        units: dict[str, set[str]] = {}
        for name, one in (item for probe in self.probes for item in probe.parameters.items()):
            units.setdefault(name, set()).add(one.unit)
        return {name: own.pop() if len(own) == 1 else "mixed" for name, own in units.items()}

    def headline(self) -> str:
        statuses = [probe.status for probe in self.probes]
        counts = (f"{statuses.count(x)} {x}" for x in ("ok", "warned", "failed") if x in statuses)
        return f"{len(statuses)} probe{'s' * (len(statuses) > 1)}: {', '.join(counts)}."

    def rows(self, every: bool = False) -> list[tuple[str, ...]]:
        """Return the header, and then each probe's main estimates, or `every` estimate."""
        units = self.units
        names = (
            [x for x in units if x not in EQUIVALENTS]
            if every
            else [x for x in SHOWN if x in units]
        )
        titles = (f"{x} ({units[x]})" if units[x] not in ("", "mixed") else x for x in names)
        rows = [
            ("probe", "status", *(cell for title in titles for cell in (title, "95% interval")))
        ]
        for probe in self.probes:
            cells, found = list[str](), probe.parameters
            for name in names:
                estimate, _, interval = rounded(found[name]) if name in found else ("",) * 3
                unit = found[name].unit if name in found and units[name] == "mixed" else ""
                cells += f"{estimate} {unit}".strip(), interval
            rows.append((probe.name, probe.status, *cells))
        return rows

    def paragraphs(self) -> Iterator[str]:
        yield self.headline()
        yield aligned(self.rows())

    def to_dict(self) -> dict[str, Any]:
        probes = [
            {"converged": False, "parameters": {}, "status": probe.error}
            | probe.summary
            | {"name": probe.name, "warnings": probe.warnings, "notes": dict(probe.notes)}
            for probe in self.probes
        ]
        return {"format": FORMAT, "converged": self.converged, "probes": probes}

    def contents(self) -> Contents:
        units, probes = self.units, self.probes
        shape = len(probes), len(units), len(STATISTICS)
        values = np.reshape([[probe.numbers(name) for name in units] for probe in probes], shape)
        dimensions = "probe", "quantity", "statistic"
        coordinates = {
            "probe": variable("probe", [probe.name for probe in probes], "probe"),
            "status": variable("probe", [probe.status for probe in probes], "outcome of the fit"),
            "quantity": variable("quantity", np.array(list(units), str), "quantity"),
            "unit": variable("quantity", np.array([*units.values()], str), "unit of the quantity"),
            "statistic": variable(
                "statistic", list(STATISTICS), "statistic", comment="low and high bound 95%"
            ),
        }
        return Contents(
            {"value": variable(dimensions, values, "estimate, in its `unit`")},
            coordinates,
            {"title": self._title, "summary": json.dumps(self.to_dict())},
        )
