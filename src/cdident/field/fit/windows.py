"""Separate fits to successive stretches of a record."""

from dataclasses import dataclass, replace

import numpy as np

from cdident.errors import CdidentError, InputError
from cdident.estimation.intervals import Estimate
from cdident.field.components.head import HeadFlow
from cdident.field.components.medium import spectral_medium
from cdident.field.components.troubles import troubles_of
from cdident.field.model.model import Model
from cdident.field.reported import judged
from cdident.field.search.layers import layering_of
from cdident.field.search.search import solve
from cdident.field.search.solution import Solution
from cdident.field.setup import Progress, Setup, silent
from cdident.problem.units import parse_duration
from cdident.statespace.arrays import Array

MAX_WINDOWS = 2000
FEWEST_ROWS = 10


@dataclass(frozen=True)
class Window:
    """The fit to one stretch of a record.

    Attributes:
        start: The time at which it begins.
        end: The time at which it ends.
        parameters: Its estimates. A window that could not be fitted has none.
        converged: Whether its search reached an optimum.
        status: How the search ended, or why there was none.
    """

    start: float
    end: float
    parameters: dict[str, Estimate]
    converged: bool
    status: str

    @property
    def trusted(self) -> bool:
        """Whether it converged, and all its parameters are identifiable."""
        return self.converged and all(found.identifiable for found in self.parameters.values())


def window_edges(setup: Setup, text: str) -> Array:
    """Return the times that divide a record. A rest of under half a window joins the last one."""
    length, duration = parse_duration(text, setup.problem.units.time), setup.t[-1] - setup.t[0]
    if length < FEWEST_ROWS * setup.usual_step:
        raise InputError(f"a window of {text} holds under {FEWEST_ROWS} readings; lengthen it")
    if length > duration + 1.5 * setup.usual_step:
        raise InputError(f"a window of {text} is longer than the record; shorten it")
    if duration / length > MAX_WINDOWS:
        raise InputError(
            f"{text} makes more than the limit of {MAX_WINDOWS:,} windows; lengthen it"
        )
    return np.append(setup.t[0] + length * np.arange(round(duration / length)), setup.t[-1])


def fit_windows(
    stated: Model, whole: Solution, edges: Array, progress: Progress
) -> tuple[Window, ...]:
    """Fit each window with its own initial profile, levels of noise and offsets.

    Each takes the layers and the troubles of the `whole` record, so that all have the same model.
    """
    problem = stated.setup.problem.with_settings("fit", layers=None, allow=())
    setup = replace(stated.setup, problem=problem)
    medium = replace(spectral_medium(stated), layering=replace(layering_of(whole), ranges=()))
    troubles = (one.held_at(setup, whole.values) for one in troubles_of(whole.model))
    model = replace(stated, medium=medium).plus(*troubles)
    which = np.searchsorted(edges[1:-1], setup.t + 1e-6 * setup.usual_step)
    windows = []
    for i, (start, end) in enumerate(zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True)):
        progress(f"window {i + 1} of {len(edges) - 1}")
        try:
            part = model.on(_stretch(setup, which == i))
            for head in part.of_kind(HeadFlow):
                part = part.swapped(head, head.centred(part.setup))
            solution = solve(part, silent)[0]
        except CdidentError as error:
            windows.append(Window(start, end, {}, False, str(error).partition(";")[0]))
        else:
            optimum, parameters = solution.optimum, judged(solution).parameters
            windows.append(Window(start, end, parameters, optimum.converged, optimum.status))
    return tuple(windows)


def _stretch(setup: Setup, keep: Array) -> Setup:
    if keep.sum() < 3 or np.isnan(setup.values[keep]).all():
        raise InputError("too few readings")
    if not setup.problem.is_tracer_test:
        return setup.rows(keep)
    # Only the known start explains what is in the medium, so the model runs from there.
    limits = None if setup.limits is None else np.where(keep[:, None], setup.limits, np.nan)
    masked = replace(setup, values=np.where(keep[:, None], setup.values, np.nan), limits=limits)
    return masked.rows(np.arange(np.flatnonzero(keep)[-1] + 1))
