"""Profiles in space, as from cores or a sampled plume, beside their fit."""

import numpy as np
from matplotlib.figure import Figure

from cdident.field.fit.result import TransportFit
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import label
from cdident.render.plots.layout import legend_above
from cdident.render.plots.readings import WIDTH, with_unit
from cdident.render.plots.style import COLOURS, INK, canvas


def draw_profiles(fit: TransportFit, language: Language) -> Figure:
    """The readings and the residuals along x, for an even choice of the times."""
    setup, x = fit.setup, fit.setup.positions
    (_, _, unit), rows = setup.problem.units.names, setup.profile_rows
    shown = rows[np.unique(np.linspace(0, len(rows) - 1, len(COLOURS)).round().astype(int))]
    curves = (fit.detail.x, fit.detail.field) if fit.detail else (x, fit.fitted)
    with canvas(WIDTH, 5.2) as figure:
        upper, lower = figure.subplots(2, sharex=True, height_ratios=(2, 1))
        for row, colour in zip(shown, COLOURS, strict=False):
            words = f"t = {setup.moment_text(setup.t[row])}"
            upper.plot(x, setup.values[row], "o", color=colour, mew=0, label=words)
            lower.plot(x, fit.residuals[row], "o", color=colour, mew=0)
        for row in shown:
            upper.plot(curves[0], curves[1][row], c=INK, lw=0.8, label=label("fit.model", language))
        lower.axhline(0, color=INK, lw=0.8)
        upper.set_ylabel(with_unit("c", unit))
        lower.set_ylabel(with_unit(label("fit.residual", language), unit))
        lower.set_xlabel(with_unit("x", setup.problem.units.length or ""))
        legend_above(figure)
    return figure
