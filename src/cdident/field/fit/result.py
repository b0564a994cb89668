"""What a fit to a measured record returns."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from cdident.estimation.intervals import Estimate
from cdident.estimation.result import Contents, aligned, variable
from cdident.field.components.medium import darcy_factor
from cdident.field.components.storage import EQUIVALENTS
from cdident.field.fit.detail import Detail
from cdident.field.fit.exchange import Exchange
from cdident.field.fit.explanation import PLAIN, Explanation
from cdident.field.fit.remarks import finding_remarks, model_remarks, noise_remark, setting_remarks
from cdident.field.fit.windows import Window
from cdident.field.result import (
    PARAMETER_HEADER,
    STATISTICS,
    RecordResult,
    coefficient_units,
    estimate_rows,
    length_units,
    positions,
    rounded,
    time_units,
)
from cdident.statespace.arrays import Array
from cdident.transport.layering import Layering

SHOWN_EXPLANATIONS = 5
DAILY_WORDS = {
    "covered": "share of the day in which the probe was read",
    **dict.fromkeys(("downward", "upward", "net"), "exchange up to the end of the day"),
}


@dataclass(frozen=True)
class Reach:
    """The fit to the stream between two stations.

    Attributes:
        start: The position of the upper station.
        end: The position of the lower one.
        parameters: v, alpha, the dilution and any storage.
        converged: Whether its search reached an optimum.
        status: How the search ended.
    """

    start: float
    end: float
    parameters: dict[str, Estimate]
    converged: bool
    status: str


@dataclass(frozen=True, eq=False)
class TransportFit(RecordResult):
    """The coefficients that were fitted to a record, with their errors and checks.

    `parameters` holds v and alpha and, where they apply, such as k, darcy_flux, conductivity,
    alpha_1 and interface_1. If v may vary, it holds the mean of v. With `reaches`, it holds those
    of a uniform stream that would delay and spread a cloud as much.

    Attributes:
        estimator: The name of what the `method` came to for this problem.
        layering: The layers that were given or found.
        neg_log_likelihood: -ln L at the optimum.
        peclet: The Peclet number |v| L / alpha.
        degree: The degree of the spectral grid.
        grid_shift: The largest move of an estimate on a finer grid, in standard errors.
        windows: The fit to each window, if they were asked for.
        detail: The field and the surface of the likelihood, if a report is to be written.
        varying: If v changes, the arrays `v`, `v_low` and `v_high` at the times `t`, and the same
            three for `darcy_flux`.
        v_range: The range of v over all the explanations that fit as well.
        recovered: The share of a pulse's or a slug's mass that each sensor saw pass.
        explanations: With `auto`, all that were weighed. The first was fitted.
        troubles: What the fit took to be wrong with the probe, in words.
        exchange: If v changes, its daily means and the water that went down and came up.
        error_shares: If errors are stated, the share of each source in each estimate's variance.
        reaches: The fit between each two stations, if they were asked for.
    """

    _title = "Transport coefficients fitted to a record"

    estimator: str
    layering: Layering = field(repr=False)
    neg_log_likelihood: float
    peclet: float
    degree: int
    grid_shift: float
    windows: tuple[Window, ...] = field(repr=False)
    detail: Detail | None = field(repr=False)
    varying: dict[str, Array] = field(default_factory=dict, repr=False)
    v_range: tuple[float, float] | None = None
    recovered: dict[str, float] = field(default_factory=dict)
    explanations: tuple[Explanation, ...] = field(default=(), repr=False)
    troubles: tuple[str, ...] = ()
    exchange: Exchange | None = field(default=None, repr=False)
    error_shares: dict[str, dict[str, float]] = field(default_factory=dict, repr=False)
    reaches: tuple[Reach, ...] = field(default=(), repr=False)

    @property
    def t(self) -> Array:
        """The times (K,) of the readings that were used."""
        return self.setup.t

    @property
    def residuals(self) -> Array:
        """The readings of the inner sensors less their fitted values, with a row for each time."""
        return np.asarray(self.setup.values - self.fitted)

    @property
    def rms(self) -> float:
        """The root mean square of the residuals."""
        return float(np.sqrt(np.nanmean(self.residuals**2)))

    def headline(self) -> str:
        return f"{self.estimator}: {self.status} after {self.evaluations} evaluations."

    def remarks(self) -> Iterator[str]:
        """Yield the sentences that a reader needs to understand the table of estimates."""
        setup, units = self.setup, self.setup.problem.units
        length, value = (f" {unit}" if unit else "" for unit in (units.length, units.value))
        yield self.sign
        flux = darcy_factor(setup.problem)
        yield from finding_remarks(
            self.explanations, self.troubles, self.v_range, self.parameters, flux
        )
        for check in self.checks if self.explanations else ():
            if check.name == "changing flow" and check.verdict == "skipped":
                yield f"A changing flow was not tried, since {check.note}."
        yield from model_remarks(setup, self.layering, self.varying.get("v"))
        yield from setting_remarks(setup, self.parameters, self.exchange)
        if not units.length:
            example = f"for metres, v is in m/{units.names[1]}"
            yield f"Length is in the positions' unit ({example}); see --length-unit."
        if not units.time:
            yield "Time is in the record's own unit; name it with --time-unit."
        yield f"Record: {self.span}."
        ends = zip(setup.domain, setup.end_names, setup.problem.ends.values(), strict=True)
        places = (
            f"{x:g} ({f'column {name}' if name else 'formula' if end.value else end.kind})"
            for x, name, end in list(ends)[: 1 if self.layering.endless else 2]
        )
        yield f"End{'s' * (not self.layering.endless)} at x = {' and '.join(places)}."
        sensors = f"sensors at x = {', '.join(f'{x:g}' for x in setup.positions)}"
        if setup.is_profiles:
            first, last = setup.positions[[0, -1]]
            sensors = f"profiles at {len(setup.positions)} places from x = {first:g} to {last:g}"
        yield f"Fitted {sensors}{length}, with a residual RMS of {self.rms:.2g}{value}."
        if self.noise:
            step = "place" if setup.is_profiles else units.time or "time unit"
            yield noise_remark(self.noise, value, step)
        if self.recovered:
            shares = ", ".join(
                f"{share:.0%} by sensor {name}" for name, share in self.recovered.items()
            )
            yield f"Mass recovered while the readings lasted: {shares}."
        yield (
            f"Peclet number {self.peclet:.3g}. Grid of degree {self.degree}; a finer one moves the "
            f"estimates by {self.grid_shift:.2f} standard errors."
        )

    def window_rows(self) -> list[tuple[str, ...]]:
        """Return the header, and then each window's start, estimates and intervals."""
        names = [name for name, found in self.parameters.items() if not found.fixed]
        rows = [("window from", *(cell for name in names for cell in (name, "95% interval")))]
        for window in self.windows:
            cells = ["", "no fit", *[""] * (2 * len(names) - 2)]
            if window.converged:
                cells = [cell for name in names for cell in rounded(window.parameters[name])[::2]]
            rows.append((self.setup.moment_text(window.start), *cells))
        return rows

    def reach_rows(self) -> list[tuple[str, ...]]:
        """Return the header, and then a row for each estimate of each reach."""
        rows: list[tuple[str, ...]] = [("reach", *PARAMETER_HEADER)]
        for reach in self.reaches:
            shown = {
                x: one for x, one in reach.parameters.items() if x not in ("scale", *EQUIVALENTS)
            }
            place = f"{reach.start:g} to {reach.end:g}"
            rows += [("" if i else place, *row) for i, row in enumerate(estimate_rows(shown))]
        return rows

    def share_rows(self) -> list[tuple[str, ...]]:
        """Return the header, and then the share of each source in the variance of each estimate."""
        sources = next(iter(self.error_shares.values()), {})
        return [("share of the variance", *sources)] + [
            (name, *(f"{share:.0%}" for share in shares.values()))
            for name, shares in self.error_shares.items()
        ]

    def exchange_rows(self) -> list[tuple[str, ...]]:
        """Return the header, and then the total exchange in each direction."""
        totals = self.exchange.totals if self.exchange else {}
        return [("exchange", *PARAMETER_HEADER[1:]), *estimate_rows(totals)]

    def explanation_rows(self) -> list[tuple[str, ...]]:
        """Return the header, and then the leading explanations with their intervals of v."""
        rows: list[tuple[str, ...]] = [
            ("", "explanation", "score", "v", "95% interval", "in words")
        ]
        for i, one in enumerate(self.leading_explanations, 1):
            v, _, interval = rounded(one.parameters["v"])
            score = f"{one.score:.0f}" + ("" if one.fits else " (ruled out)")
            rows.append((f"{i}", one.name, score, v, interval, one.words))
        return rows

    @property
    def leading_explanations(self) -> list[Explanation]:
        """The explanations that a table or a picture has room for.

        They are the best few, the two that set the range of v, and the plain model.
        """
        fitting = [one for one in self.explanations if one.fits]
        lowest = sorted(fitting, key=lambda one: one.parameters["v"].ci95[0])[:1]
        highest = sorted(fitting, key=lambda one: one.parameters["v"].ci95[1])[-1:]
        return [
            one
            for i, one in enumerate(self.explanations)
            if i < SHOWN_EXPLANATIONS or one in (*lowest, *highest) or one.name in PLAIN
        ]

    def paragraphs(self) -> Iterator[str]:
        yield self.headline()
        yield aligned([PARAMETER_HEADER, *estimate_rows(self.all_estimates())])
        tables = self.reach_rows(), self.exchange_rows(), self.share_rows()
        yield from (aligned(rows) for rows in tables if len(rows) > 1)
        yield "\n".join(self.remarks())
        if self.explanations:
            rows, count = self.explanation_rows(), len(self.explanations)
            yield f"{aligned(rows)}\nThese are {len(rows) - 1} of {count}; --json lists all."
        if self.windows:
            yield aligned(self.window_rows())

    def to_dict(self) -> dict[str, Any]:
        setup = self.setup
        return super().to_dict() | {
            **{
                name: getattr(self, name)
                for name in (
                    "estimator",
                    "rms",
                    "neg_log_likelihood",
                    "peclet",
                    "v_range",
                    "recovered",
                    "troubles",
                    "error_shares",
                )
            },
            "explanations": [asdict(one) for one in self.explanations],
            "exchange": self.exchange
            and {"quantity": self.exchange.quantity}
            | {name: asdict(one) for name, one in self.exchange.totals.items()},
            "reaches": [
                {"from": one.start, "to": one.end}
                | {key: x for key, x in asdict(one).items() if key not in ("start", "end")}
                for one in self.reaches
            ],
            "grid": {"degree": self.degree, "shift": self.grid_shift},
            "record": {
                "from": setup.moment(setup.t[0]),
                "to": setup.moment(setup.t[-1]),
                "times": len(setup.t),
                "domain": setup.domain,
                "ends": setup.end_names,
                "sensors": dict(zip(setup.names, setup.positions.tolist(), strict=True)),
            },
            "varying": {
                name: [x.min(), x.max()]
                for name, x in self.varying.items()
                if name in self.parameters
            },
            "windows": [
                asdict(one) | {"start": setup.moment(one.start), "end": setup.moment(one.end)}
                for one in self.windows
            ],
        }

    def contents(self) -> Contents:
        variables, coordinates, _ = contents = super().contents()
        setup, problem = self.setup, self.setup.problem
        ends = [np.full(len(setup.t), np.nan) if x is None else x for x in setup.measured]
        variables |= {
            "residual": self.readings(
                "sensor", self.residuals, "reading less its fit", difference=True
            ),
            "end_measurement": self.histories(np.column_stack(ends), "reading at the end"),
        }
        coordinates["end"] = positions(problem, "side", list(setup.domain), "position of the end")
        if self.recovered:
            variables["recovered"] = variable(
                "sensor", list(self.recovered.values()), "share of the mass recovered", units="1"
            )
        if self.windows:
            self._add_windows(contents)
        if self.explanations:
            self._add_explanations(contents)
        for name, series in self.varying.items():
            variables[f"varying_{name}"] = variable(
                "t", series, _varying_words(name), **coefficient_units(problem, "v")
            )
        if self.exchange:
            self._add_exchange(contents, self.exchange)
        if self.reaches:
            self._add_reaches(contents)
        if self.detail:
            self._add_detail(contents, self.detail)
        return contents

    def _add_exchange(self, contents: Contents, exchange: Exchange) -> None:
        (variables, coordinates, _), problem = contents, self.setup.problem
        speed, length = coefficient_units(problem, "v"), length_units(problem)
        coordinates["day"] = variable(
            "day", exchange.days, "start of the day", **time_units(problem)
        )
        for name, series in exchange.daily.items():
            units = speed if name.startswith(exchange.quantity) else length
            words = DAILY_WORDS.get(name.partition("_")[0], "mean of the day")
            variables[f"daily_{name}"] = variable(
                "day",
                series,
                f"{name}: {words}",
                **({"units": "1"} if name == "covered" else units),
            )
        coordinates["direction"] = variable("direction", list(exchange.totals), "direction")
        numbers = [one.numbers for one in exchange.totals.values()]
        variables["exchange"] = variable(
            ("direction", "statistic"), numbers, f"sum of {exchange.quantity} over time", **length
        )

    def _add_reaches(self, contents: Contents) -> None:
        (variables, coordinates, _), problem = contents, self.setup.problem
        units = {x: one.unit for reach in self.reaches for x, one in reach.parameters.items()}
        variables["reach_value"] = variable(
            ("reach", "reach_quantity", "statistic"),
            [[_trusted(reach, name) for name in units] for reach in self.reaches],
            "estimate in the reach, in its `reach_unit`",
        )
        labels = [f"{reach.start:g} to {reach.end:g}" for reach in self.reaches]
        coordinates["reach"] = variable("reach", labels, "reach")
        coordinates["reach_quantity"] = variable("reach_quantity", list(units), "quantity")
        coordinates["reach_unit"] = variable("reach_quantity", list(units.values()), "its unit")
        for edge in ("start", "end"):
            places = [getattr(reach, edge) for reach in self.reaches]
            coordinates[f"reach_{edge}"] = positions(
                problem, "reach", places, f"{edge} of the reach"
            )

    def _add_windows(self, contents: Contents) -> None:
        numbers = [[_trusted(window, name) for name in self.parameters] for window in self.windows]
        contents.variables["window_value"] = variable(
            ("window", "quantity", "statistic"), numbers, "estimate in the window, in its `unit`"
        )
        for edge in ("start", "end"):
            times = [getattr(window, edge) for window in self.windows]
            contents.coordinates[f"window_{edge}"] = variable(
                "window", times, f"{edge} of the window", **time_units(self.setup.problem)
            )

    def _add_explanations(self, contents: Contents) -> None:
        (variables, coordinates, _), listed = contents, self.explanations
        variables["explanation_v"] = variable(
            ("explanation", "statistic"),
            [one.parameters["v"].numbers for one in listed],
            "v under the explanation",
            **coefficient_units(self.setup.problem, "v"),
        )
        variables["explanation_score"] = variable(
            "explanation", [one.score for one in listed], "score less the best one", units="1"
        )
        for name, title in (("name", "its causes"), ("words", "the explanation in words")):
            texts = [getattr(one, name) for one in listed]
            coordinates[f"explanation_{name}"] = variable("explanation", texts, title)

    def _add_detail(self, contents: Contents, detail: Detail) -> None:
        (variables, coordinates, _), problem = contents, self.setup.problem
        coordinates["x"] = positions(problem, "x", detail.x, "position")
        variables["field"] = self.readings("x", detail.field, "fitted field")
        for name, axis in detail.axes.items():
            coordinates[name] = variable(
                name, axis, f"trial value of {name}", **coefficient_units(problem, name)
            )
        if detail.axes:
            variables["excess"] = variable(
                tuple(detail.axes)[::-1], detail.excess, "-ln L less its minimum", units="1"
            )
        if detail.alpha is not None:
            variables["alpha_profile"] = variable(
                ("x", "statistic"),
                detail.alpha,
                "diffusivity",
                **coefficient_units(problem, "alpha"),
            )


def _varying_words(name: str) -> str:
    quantity, _, edge = name.rpartition("_")
    if side := {"low": "lower", "high": "upper"}.get(edge):
        return f"{side} edge of the 95% band of {quantity}"
    return f"{name} at each time"


def _trusted(part: Window | Reach, name: str) -> tuple[float, ...]:
    """Return the statistics of one estimate, or NaN if it failed or is not identifiable."""
    found = part.parameters.get(name) if part.converged else None
    return found.numbers if found and found.identifiable else (np.nan,) * len(STATISTICS)
