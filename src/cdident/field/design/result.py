"""What the design of an experiment returns."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from cdident.estimation.result import Contents, aligned, variable
from cdident.field.checks.check import Check, warnings_of
from cdident.field.design.layout import Layout
from cdident.field.design.structure import Structure
from cdident.field.result import FORMAT, ProblemResult, positions
from cdident.problem.problem import Problem
from cdident.statespace.arrays import Array


@dataclass(frozen=True, eq=False, repr=False)
class Design(ProblemResult):
    """The errors to expect of an experiment, and the best places for its sensors.

    Attributes:
        problem: The experiment.
        structure: Whether its scheme is stable, and its state observable.
        given: The errors with the problem's own sensors.
        best: The best layout that was found, or None if none identifies the coefficients.
        exhaustive: Whether every layout was tried.
        candidates: The places that were considered.
        moved: In row i, the joint error with sensor i of `best` at each candidate instead. It is
            NaN where another sensor is.
        units: The unit of each parameter.
        checks: The checks behind the `warnings`.
    """

    _title = "Expected errors of layouts of sensors"

    problem: Problem
    structure: Structure
    given: Layout
    best: Layout | None
    exhaustive: bool
    candidates: Array
    moved: Array
    units: dict[str, str]
    checks: tuple[Check, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        return warnings_of(self.checks)

    @property
    def layouts(self) -> dict[str, Layout]:
        return {"given": self.given} | ({"best": self.best} if self.best else {})

    def remarks(self) -> list[str]:
        found, rank = self.structure, "concerns only finite differences"
        if found.rank_condition:
            rank = f"holds, and the largest invariant zero has modulus {found.largest_zero:.3g}"
        elif found.missing_nodes:
            rank = f"fails without a sensor at node {' and '.join(map(str, found.missing_nodes))}"
        elif found.rank_condition is not None:
            rank = "fails, since one end does not act on the grid"
        return [
            f"Stability: the {found.scheme} scheme is {'' if found.stable else 'not '}stable, with "
            f"a spectral radius of {found.spectral_radius:.4g}.",
            f"Observability: the sensors {'' if found.observable else 'do not '}observe the state.",
            f"Rank condition of the Gillijns-De Moor filters: {rank}. The smoother needs none.",
        ]

    def rows(self) -> list[tuple[str, ...]]:
        """Return the header, and then a row for each layout."""
        names = (f"{x} ({unit})" if unit else x for x, unit in self.units.items())
        rows = [("sensors", "at x", *(f"stderr of {name}" for name in names))]
        for name, layout in self.layouts.items():
            errors = (
                f"{x:.3g}" if x < np.inf else "not identifiable" for x in layout.stderr.values()
            )
            rows.append((name, ", ".join(f"{x:g}" for x in layout.positions), *errors))
        return rows

    def search_remark(self) -> str:
        how = "trying every layout" if self.exhaustive else "moving one sensor at a time"
        return (
            "The errors are Cramer-Rao bounds. "
            f"The best layout was found by {how} among {len(self.candidates)} places."
            if self.best
            else "No layout of that many sensors identifies the coefficients."
        )

    def paragraphs(self) -> Iterator[str]:
        yield from ("\n".join(self.remarks()), aligned(self.rows()), self.search_remark())

    def to_dict(self) -> dict[str, Any]:
        """Return the result ready for JSON, with None for an infinite error."""
        layouts = {
            name: {
                "positions": layout.positions,
                "stderr": {key: x if x < np.inf else None for key, x in layout.stderr.items()},
            }
            for name, layout in self.layouts.items()
        }
        rest = {
            "exhaustive": self.exhaustive,
            "warnings": self.warnings,
            "checks": [x.to_dict() for x in self.checks],
        }
        return {"format": FORMAT, **asdict(self.structure), "best": None, **layouts, **rest}

    def contents(self) -> Contents:
        errors = [list(layout.stderr.values()) for layout in self.layouts.values()]
        best = np.array(self.best.positions if self.best else (), float)
        variables = {
            "stderr": variable(("layout", "quantity"), errors, "Cramer-Rao bound, in its `unit`"),
            "joint_error": variable(
                ("sensor", "x"), self.moved, "relative joint error, one sensor moved", units="1"
            ),
        }
        coordinates = {
            "layout": variable("layout", list(self.layouts), "layout of the sensors"),
            "quantity": variable("quantity", list(self.units), "quantity"),
            "unit": variable("quantity", list(self.units.values()), "unit of the quantity"),
            "sensor": positions(self.problem, "sensor", best, "position in the best layout"),
            "x": positions(self.problem, "x", self.candidates, "candidate position"),
        }
        return Contents(variables, coordinates, self.attributes(self.problem))
