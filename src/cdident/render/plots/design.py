"""The picture of where sensors do best."""

import numpy as np
from matplotlib.figure import Figure

from cdident.field.design.precision import Layout
from cdident.field.design.result import Design
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import label
from cdident.render.plots.layout import legend_above
from cdident.render.plots.readings import WIDTH, with_unit
from cdident.render.plots.style import COLOURS, INK, canvas

# Errors beyond this many times the best would flatten the part that matters.
HIGHEST = 8


def draw_design(design: Design, best: Layout, language: Language) -> Figure:
    """How the error grows as each sensor of the best layout moves, above both layouts."""
    ratios = np.where(np.isfinite(design.moved), design.moved / best.joint_error, np.nan)
    given = design.given.joint_error / best.joint_error
    with canvas(WIDTH, 4.4) as figure:
        axes, strip = figure.subplots(2, sharex=True, height_ratios=[5, 1])
        for i, (x, ratio) in enumerate(zip(best.positions, ratios, strict=True)):
            colour, known = COLOURS[i % len(COLOURS)], ~np.isnan(ratio)
            words = f"{label('design.moved', language)} = {x:g}"
            axes.plot(design.candidates[known], ratio[known], "o-", color=colour, label=words)
            strip.plot(x, 1, "o", color=colour, markersize=8, clip_on=False)
        if given < HIGHEST:
            axes.axhline(given, color=INK, ls="--", lw=0.9, label=label("design.given", language))
        if np.nanmax(ratios) > HIGHEST:
            axes.set_ylim(0.9 * min(given, 1), HIGHEST)
        axes.set_ylabel(label("design.error", language))
        positions = design.given.positions
        strip.plot(positions, [0] * len(positions), "s", color=INK, markersize=7, clip_on=False)
        strip.set_yticks([0, 1], [label(f"design.{name}", language) for name in design.layouts])
        a, b = design.problem.domain.x
        strip.set(ylim=(-0.7, 1.7), xlim=(a - (b - a) / 40, b + (b - a) / 40))
        strip.set_xlabel(with_unit(label("x", language), design.problem.units.length or ""))
        legend_above(figure)
    return figure
