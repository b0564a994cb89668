"""Pictures of coefficients that change: through time, along x, and with the explanation."""

import numpy as np
from matplotlib.figure import Figure

from cdident.field.components.head import HYDRAULIC_CONDUCTIVITY
from cdident.field.components.medium import darcy_factor
from cdident.field.fit.campaign import Campaign
from cdident.field.fit.exchange import EDGES, Exchange
from cdident.field.fit.result import TransportFit
from cdident.problem.coefficients import numbered
from cdident.problem.units import SECONDS
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import label
from cdident.render.plots.layout import legend_above
from cdident.render.plots.readings import WIDTH, axis_times, time_axis, with_unit
from cdident.render.plots.style import COLOURS, INK, canvas
from cdident.statespace.arrays import Array

# More would make a picture too tall to read. The table has them all.
MOST_PROBES = 150


def draw_varying(fit: TransportFit, language: Language) -> Figure:
    """v, with the Darcy flux on a second scale if it is known."""
    t, found = axis_times(fit.setup, fit.t), fit.varying
    with canvas(WIDTH, 3.2) as figure:
        axes = figure.subplots()
        axes.plot(t, found["v"], lw=1, label=label("estimate", language))
        band = label("band", language)
        axes.fill_between(t, found["v_low"], found["v_high"], alpha=0.25, lw=0, label=band)
        axes.set_ylabel(quantity(fit, "v", language))
        if "darcy_flux" in found:
            factor, flux = darcy_factor(fit.setup.problem) or 1, axes.twinx()
            flux.set(
                ylim=np.multiply(axes.get_ylim(), factor),
                ylabel=quantity(fit, "darcy_flux", language),
            )
            flux.grid(visible=False)
        time_axis(axes, fit.setup, language)
        legend_above(figure)
    return figure


def draw_exchange(fit: TransportFit, exchange: Exchange, language: Language) -> Figure:
    """The daily means above, and below the water that has gone down and come up so far."""
    setup, daily, name = fit.setup, exchange.daily, exchange.quantity
    day = SECONDS["day"] / SECONDS[setup.problem.units.time or "day"]
    starts, ends = (np.clip(exchange.days + x, *setup.t[[0, -1]]) for x in (0, day))
    ends[-1] = setup.t[-1]
    with canvas(WIDTH, 4.8) as figure:
        upper, lower = figure.subplots(2, sharex=True)
        errors = daily[name] - daily[f"{name}_low"], daily[f"{name}_high"] - daily[name]
        words, middles = label("fit.daily", language), axis_times(setup, (starts + ends) / 2)
        upper.errorbar(middles, daily[name], errors, fmt="o", c=INK, ms=3, lw=1, label=words)
        upper.set_ylabel(quantity(fit, name, language))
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
    """`profile` is as in `Detail`. x grows downward, as a depth does."""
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
        axes.set(xlabel=quantity(fit, "alpha", language), xlim=(0, None), ylim=setup.domain[::-1])
        axes.set_ylabel(with_unit("x", setup.problem.units.length or ""))
        legend_above(figure)
    return figure


def draw_windows(fit: TransportFit, language: Language) -> Figure:
    names = fit.setup.problem.equation.estimated + (HYDRAULIC_CONDUCTIVITY,) * (
        HYDRAULIC_CONDUCTIVITY in fit.parameters
    )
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
            axes.set_ylabel(quantity(fit, name, language))
        panels[-1].set_xlim(t[0], t[-1])
        time_axis(panels[-1], fit.setup, language)
        legend_above(figure)
    return figure


def draw_explanations(fit: TransportFit, language: Language) -> Figure:
    """v under each leading explanation, numbered as in their table."""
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
        axes.set(xlabel=quantity(fit, "v", language), ylim=(len(listed) - 0.5, -0.5))
        legend_above(figure)
    return figure


def draw_campaign(campaign: Campaign, language: Language) -> Figure:
    """The flux and the conductivity of each probe, or else v and alpha, with their intervals."""
    units, probes = campaign.units, campaign.probes[:MOST_PROBES]
    has_fluxes = all("darcy_flux" in x.parameters for x in probes if x.converged)
    names = (
        "darcy_flux" if has_fluxes else "v",
        HYDRAULIC_CONDUCTIVITY if HYDRAULIC_CONDUCTIVITY in units else "alpha",
    )
    with canvas(WIDTH, 1.1 + 0.25 * len(probes)) as figure:
        panels = figure.subplots(1, 2, sharey=True)
        for axes, name in zip(panels, names, strict=True):
            for row, probe in enumerate(probes):
                estimate, _, *interval = probe.numbers(name)
                face = COLOURS[0] if probe.status == "ok" else "white"
                axes.plot(interval, [row, row], color=COLOURS[0])
                axes.plot(estimate, row, "o", color=COLOURS[0], mfc=face)
            axes.axvline(0, color=INK, lw=0.8)
            unit = units[name].replace("^2", "²").replace("mixed", "mixed units")
            axes.set_xlabel(with_unit(label(name, language), unit))
        panels[0].set_yticks(range(len(probes)), [probe.name for probe in probes])
        panels[0].set_ylim(len(probes) - 0.5, -0.5)
    return figure


def quantity(fit: TransportFit, name: str, language: Language) -> str:
    return with_unit(label(name, language), fit.parameters[name].unit.replace("^2", "²"))
