"""Drawing what a fit estimated: its likelihood, and coefficients that change in time or along x."""

import numpy as np
from matplotlib.figure import Figure
from scipy.interpolate import RectBivariateSpline

from cdident.field.components.head import HYDRAULIC_CONDUCTIVITY
from cdident.field.components.medium import darcy_factor
from cdident.field.fit.detail import Detail
from cdident.field.fit.exchange import EDGES, Exchange
from cdident.field.fit.result import TransportFit
from cdident.problem.coefficients import numbered
from cdident.problem.units import SECONDS
from cdident.render.language.vocabulary import Language, label
from cdident.render.plots.readings import (
    WIDTH,
    axis_times,
    time_axis,
    with_unit,
)
from cdident.render.plots.style import COLOURS, INK, canvas, legend_above
from cdident.statespace.arrays import Array

EXCESS = "ln Lₘₐₓ − ln L"
# Half the 68%, 95% and 99.9% points of chi-squared with two degrees of freedom.
LEVELS = {1.14: "68%", 3.0: "95%", 6.91: "99.9%"}


def draw_likelihood(fit: TransportFit, detail: Detail, language: Language) -> Figure:
    """Draw the likelihood as contours over v and alpha, or as a curve if only one was estimated."""
    v, alpha = (fit.parameters[name] for name in detail.axes)
    titles = {name: quantity_label(fit, name, language) for name in detail.axes}
    first, second = detail.axes
    excess, words = np.ma.masked_invalid(detail.excess), label("fit.interval", language)
    with canvas(WIDTH, 4) as figure:
        axes = figure.subplots()
        if v.fixed or alpha.fixed:
            name = second if v.fixed else first
            axes.plot(detail.axes[name], excess.ravel(), "o-", label="−ln L")
            axes.axvspan(*fit.parameters[name].ci95, color=COLOURS[1], alpha=0.2, label=words)
            axes.set(xlabel=titles[name], ylabel=EXCESS)
        else:
            *grid, fine = _smoothed(detail)
            filled = axes.contourf(*grid, fine, 12, cmap="Blues")
            figure.colorbar(filled, label=EXCESS)
            if np.nanmax(fine) > min(LEVELS):
                lines = axes.contour(*grid, fine, list(LEVELS), colors=INK, linewidths=0.8)
                axes.clabel(lines, fmt=LEVELS, fontsize=8)
            for contours in axes.collections:
                contours.set_label("")
            limits = {"xlim": axes.get_xlim(), "ylim": axes.get_ylim()}
            axes.plot(v.ci95, [alpha.estimate] * 2, "|-", color=COLOURS[1], ms=9, label=words)
            axes.plot([v.estimate] * 2, alpha.ci95, "_-", color=COLOURS[1], ms=9)
            axes.set(xlabel=titles[first], ylabel=titles[second], **limits)
        legend_above(figure)
    return figure


def _smoothed(detail: Detail) -> tuple[Array, Array, Array]:
    """Interpolate the likelihood to a finer grid, on which alpha is even in its logarithm."""
    v, alpha = detail.axes.values()
    if not np.isfinite(detail.excess).all():
        return v, alpha, detail.excess
    spline = RectBivariateSpline(np.log(alpha), v, detail.excess)
    v, alpha = np.linspace(v[0], v[-1], 120), np.geomspace(alpha[0], alpha[-1], 120)
    return v, alpha, np.maximum(spline(np.log(alpha), v), 0)


def draw_varying(fit: TransportFit, language: Language) -> Figure:
    """Draw v through time with its band, and the Darcy flux on a second scale if it is known."""
    t, found = axis_times(fit.setup, fit.t), fit.varying
    with canvas(WIDTH, 3.2) as figure:
        axes = figure.subplots()
        axes.plot(t, found["v"], lw=1, label=label("estimate", language))
        band = label("band", language)
        axes.fill_between(t, found["v_low"], found["v_high"], alpha=0.25, lw=0, label=band)
        axes.set_ylabel(quantity_label(fit, "v", language))
        if "darcy_flux" in found:
            factor, flux = darcy_factor(fit.setup.problem) or 1, axes.twinx()
            flux.set_ylim(*np.multiply(axes.get_ylim(), factor))
            flux.set_ylabel(quantity_label(fit, "darcy_flux", language))
            flux.grid(visible=False)
            flux.spines["right"].set_visible(True)
        time_axis(axes, fit.setup, language)
        legend_above(figure)
    return figure


def draw_exchange(fit: TransportFit, exchange: Exchange, language: Language) -> Figure:
    """Draw the daily means of the flow, above the water that has gone down and come up so far."""
    setup, daily, name = fit.setup, exchange.daily, exchange.quantity
    day = SECONDS["day"] / SECONDS[setup.problem.units.time or "day"]
    starts, ends = (np.clip(exchange.days + x, *setup.t[[0, -1]]) for x in (0, day))
    ends[-1] = setup.t[-1]
    with canvas(WIDTH, 4.8) as figure:
        upper, lower = figure.subplots(2, sharex=True)
        words, middles = label("fit.daily", language), axis_times(setup, (starts + ends) / 2)
        upper.axhline(0, color=COLOURS[-1], lw=0.8)
        upper.vlines(middles, daily[f"{name}_low"], daily[f"{name}_high"], color=INK, lw=1)
        upper.plot(middles, daily[name], "o", color=INK, ms=3, label=words)
        upper.set_ylabel(quantity_label(fit, name, language))
        t = axis_times(setup, np.r_[starts[0], ends])
        for way in ("downward", "upward"):
            total, low, high = (np.r_[0, daily[way + edge]] for edge in EDGES)
            (line,) = lower.plot(t, total, label=label(f"fit.{way}", language))
            lower.fill_between(t, low, high, color=line.get_color(), alpha=0.25, lw=0)
        unit = setup.problem.units.length or ""
        lower.set_ylabel(with_unit(label("fit.exchange", language), unit))
        time_axis(lower, setup, language)
        legend_above(figure)
    return figure


def draw_alpha(fit: TransportFit, x: Array, profile: Array, language: Language) -> Figure:
    """Draw alpha along x with its band, with x growing downward like a depth.

    `profile` has a row for each x: the estimate, its standard error, and its interval's two ends.
    """
    setup = fit.setup
    inside = [place for place in fit.layering.interfaces if x[0] < place < x[-1]]
    # Each interface is drawn twice, with the values of either side, so that the step is square.
    after = np.searchsorted(x, inside, side="right")
    rows = np.r_[np.arange(len(x)), after - 1, after]
    order = np.argsort(places := np.r_[x, inside, inside], kind="stable")
    places, (alpha, _, low, high) = places[order], profile[rows[order]].T
    with canvas(WIDTH, 3.2) as figure:
        axes = figure.subplots()
        axes.plot(alpha, places, label=label("estimate", language))
        axes.fill_betweenx(places, low, high, alpha=0.25, lw=0, label=label("band", language))
        for name in numbered("interface", len(fit.layering.ranges)):
            words = label("fit.interface", language)
            axes.axhspan(*fit.parameters[name].ci95, color=COLOURS[1], alpha=0.4, lw=0, label=words)
        for position in setup.positions:
            axes.axhline(position, color=INK, lw=0.7, ls=":", label=label("fit.sensor", language))
        axes.set(
            xlabel=quantity_label(fit, "alpha", language), xlim=(0, None), ylim=setup.domain[::-1]
        )
        axes.set_ylabel(with_unit("x", setup.problem.units.length or ""))
        legend_above(figure)
    return figure


def draw_windows(fit: TransportFit, language: Language) -> Figure:
    """Draw each coefficient's estimate from window to window, against that of the whole record."""
    names = list(fit.setup.problem.equation.estimated)
    if HYDRAULIC_CONDUCTIVITY in fit.parameters:
        names.append(HYDRAULIC_CONDUCTIVITY)
    t = axis_times(fit.setup, np.ravel([(window.start, window.end) for window in fit.windows]))
    with canvas(WIDTH, 0.9 + 1.7 * len(names)) as figure:
        panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
        for axes, name in zip(panels, names, strict=True):
            found = [window.parameters[name] if window.trusted else None for window in fit.windows]
            numbers = [(x.estimate, *x.ci95) if x else (np.nan,) * 3 for x in found]
            estimate, low, high = np.repeat(numbers, 2, axis=0).T
            axes.plot(t, estimate, label=label("estimate", language))
            axes.fill_between(t, low, high, alpha=0.25, lw=0, label=label("band", language))
            whole = fit.parameters[name].estimate
            axes.axhline(whole, color=INK, lw=0.8, ls="--", label=label("fit.whole", language))
            axes.set_ylabel(quantity_label(fit, name, language))
        panels[-1].set_xlim(t[0], t[-1])
        time_axis(panels[-1], fit.setup, language)
        legend_above(figure)
    return figure


def draw_explanations(fit: TransportFit, language: Language) -> Figure:
    """Draw v with its interval under each leading explanation, numbered as in their table."""
    listed, (low, high) = fit.leading_explanations, fit.v_range or (np.nan, np.nan)
    with canvas(WIDTH, 1.3 + 0.3 * len(listed)) as figure:
        axes = figure.subplots()
        axes.axvspan(low, high, alpha=0.15, lw=0, label=label("fit.range", language))
        for row, one in enumerate(listed):
            v, words = one.parameters["v"], "fit.possible" if one.fits else "fit.ruled_out"
            colour = COLOURS[0] if one.fits else COLOURS[-1]
            axes.plot(v.ci95, [row, row], color=colour)
            axes.plot(
                v.estimate, row, "o" if one.fits else "x", c=colour, label=label(words, language)
            )
        # An explanation that leaves v open must not shrink all the others to a point.
        known = [
            x
            for one in listed
            if one.parameters["v"].identifiable
            for x in one.parameters["v"].ci95
        ]
        left, right = min([low, *known]), max([high, *known])
        names = [f"{row}. {one.name}" for row, one in enumerate(listed, 1)]
        axes.set_yticks(range(len(listed)), names)
        axes.set_xlim(left - (right - left) / 20, right + (right - left) / 20)
        axes.set(xlabel=quantity_label(fit, "v", language), ylim=(len(listed) - 0.5, -0.5))
        legend_above(figure)
    return figure


def quantity_label(fit: TransportFit, name: str, language: Language) -> str:
    """Return the label for an axis of an estimated quantity, with its unit."""
    return with_unit(label(name, language), fit.parameters[name].unit.replace("^2", "²"))
