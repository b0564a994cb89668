"""A fit in words and rounded numbers."""

import math
from typing import TYPE_CHECKING

from cdident.estimation.estimate import Estimate
from cdident.field.fit.quantities import unit_names
from cdident.field.setup import Setup

if TYPE_CHECKING:
    from cdident.field.fit.result import TransportFit

METHODS = {"ml": "Kalman maximum likelihood", "least-squares": "Least squares"}


def rounded(found: Estimate) -> tuple[str, str, str]:
    """The estimate, its standard error and its interval, to the error's second digit."""
    if found.fixed:
        return f"{found.estimate:g}", "given", ""

    def shown(value: float) -> str:
        if not value:
            return "0"
        digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(found.stderr)) + 2
        return f"{value:#.{min(max(digits, 2), 9)}g}".replace(".e", "e").removesuffix(".")

    if not found.identifiable:
        return f"({found.estimate:.2g})", "", "not identifiable"
    return shown(found.estimate), shown(found.stderr), " to ".join(map(shown, found.ci95))


def sign_convention(setup: Setup) -> str:
    a, b = setup.domain
    return (
        f"v > 0 is flow towards larger x, from {a:g} to {b:g}: "
        f"{'downward if x is depth' if b > 0 else 'upward if x is height'}."
    )


def estimate_rows(fit: "TransportFit") -> list[tuple[str, ...]]:
    offsets = {f"offset of {name}": found for name, found in fit.offsets.items()}
    return [
        (name, *rounded(found), found.unit) for name, found in (fit.parameters | offsets).items()
    ]


def window_rows(fit: "TransportFit") -> list[tuple[str, ...]]:
    """The header, then each window's start and its estimates with their intervals."""
    names = [name for name, found in fit.parameters.items() if not found.fixed]
    rows = [("window from", *(cell for name in names for cell in (name, "95% interval")))]
    for window in fit.windows:
        cells = ["", "no fit", *[""] * (2 * len(names) - 2)]
        if window.converged:
            cells = [cell for name in names for cell in rounded(window.parameters[name])[::2]]
        rows.append((moment_text(fit.setup, window.start), *cells))
    return rows


def remarks(fit: "TransportFit") -> list[str]:
    setup, problem = fit.setup, fit.setup.problem
    _, time, value = unit_names(problem)
    length = f" {problem.units.length}" if problem.units.length else ""
    value = value and f" {value}"
    lines = [sign_convention(setup)]
    if not problem.units.length:
        lines.append(
            f"Length is in the positions' unit (for metres, v is in m/{time}); see --length-unit."
        )
    if not problem.units.time:
        lines.append("Time is in the record's own unit; name it with --time-unit.")
    ends = [
        f"{place:g} ({f'column {name}' if name else 'formula' if end.value else end.kind})"
        for place, name, end in zip(
            setup.domain, setup.end_names, problem.ends.values(), strict=True
        )
    ]
    lines += [
        f"Record: {len(setup.t):,} times, {moment_text(setup, setup.t[0])} to "
        f"{moment_text(setup, setup.t[-1])}.",
        f"Ends at x = {' and '.join(ends)}.",
        f"Fitted sensors at x = {', '.join(f'{x:g}' for x in setup.positions)}{length}, with a "
        f"residual RMS of {fit.rms:.2g}{value}.",
    ]
    if noise := fit.noise:
        lines.append(
            f"Sensor noise: white {noise['white']:.2g}{value}, and drift {noise['drift']:.2g}"
            f"{value} over {noise['drift_time']:.2g} {problem.units.time or 'time unit'}s."
        )
    lines.append(
        f"Peclet number {fit.peclet:.3g}. Grid of degree {fit.degree}; a finer one moves the "
        f"estimates by {fit.grid_shift:.2f} standard errors."
    )
    return lines


def headline(fit: "TransportFit") -> str:
    return f"{METHODS[fit.method]}: {fit.status} after {fit.evaluations} evaluations."


def as_summary(fit: "TransportFit") -> str:
    header = ("", "estimate", "stderr", "95% interval", "unit")
    parts = [headline(fit), aligned([header, *estimate_rows(fit)]), "\n".join(remarks(fit))]
    if fit.windows:
        parts.append(aligned(window_rows(fit)))
    if fit.warnings:
        parts.append("\n".join(f"warning: {text}" for text in fit.warnings))
    return "\n\n".join(parts)


def moment_text(setup: Setup, t: float) -> str:
    moment = setup.moment(t)
    return moment.replace("T", " ") if isinstance(moment, str) else f"{moment:g}"


def aligned(rows: list[tuple[str, ...]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
