"""Which parameters of a fit the data determine and how well, and the same for their functions.

The information is a sum of squares, so it holds only half the digits of the effects that it is made
of. Two parameters whose effects differ by 1e-8, as a constant and a coefficient do on readings far
from zero, then look like one. Where that may have happened, the filter is run again along the
information's own axes. The effects then cancel before they are squared, and keep all their digits.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cdident.errors import InputError, NumericalError
from cdident.estimation.intervals import Estimate, wald_interval
from cdident.filters.score import derivatives
from cdident.statespace.arrays import Array, numbers
from cdident.statespace.covariances import factor
from cdident.statespace.derivatives import Linearised
from cdident.statespace.model import COVARIANCES
from cdident.statespace.series import Series

# An effect on the readings is none if it has cancelled to this share of its terms. Each share is
# well above the error of the derivatives: exact ones, and those from differences.
NO_EFFECT, NO_EFFECT_BY_DIFFERENCES = 1e-10, 1e-7
# Above this share, the information holds an effect to ten digits, and the search can follow it.
CLEAR_EFFECT = 1e-3
# A parameter with this share in a direction of no effect is never identifiable.
LARGE_PART = 1e-3


# The steps of the differences, in standard errors. They are tried until two give the same slopes.
SLOPE_STEPS = 10.0 ** -np.arange(1, 13)
# Slopes are the same, or cancel, if they do so to this share of their size.
AGREEMENT = 1e-4
# In last bits of the function's value: a change that may be its round-off.
ROUND_OFF = 8


@dataclass(frozen=True)
class Uncertainty:
    """What the data say about p free parameters.

    The columns of `errors` (p, d) are independent moves of one standard error each. Those of `flat`
    (p, p - d) are the moves that change nothing, and are zero for each identifiable parameter.
    `effects` (p, p) is a square root of the information, with each parameter's column divided by
    its entry of `sizes`. An effect below `negligible` counts as none. `cancelled` (p,) marks
    each parameter that changes the model in ways whose effects cancel.
    """

    errors: Array
    flat: Array
    effects: Array
    sizes: Array
    negligible: float
    cancelled: Array

    @property
    def covariance(self) -> Array:
        """An unidentifiable parameter has an infinite variance, and covariances that are NaN."""
        covariance, unknown = self.errors @ self.errors.T, self.flat.any(axis=1)
        covariance[unknown] = covariance[:, unknown] = np.nan
        covariance[unknown, unknown] = np.inf
        return np.asarray(covariance)

    def separating_axes(self, room: Array) -> Array | None:
        """Find axes (p, p) whose effects differ clearly, or None if the parameters' own do.

        A parameter whose effect is nearly that of some others gets an axis along which those move
        too, so as to cancel it. `room` (p,) is each one's distance from its bounds. Those with the
        most room are moved first, and those within a standard error of a bound never are.
        """
        lengths, axes = np.linalg.norm(self.effects, axis=0), np.eye(len(room))
        room = room * self.sizes * np.maximum(lengths, self.negligible)
        movable: list[int] = []
        for i in np.argsort(-room, kind="stable").tolist():
            others = self.effects[:, movable]
            weights = np.linalg.lstsq(others, self.effects[:, i])[0]
            own = np.linalg.norm(self.effects[:, i] - others @ weights)
            if self.negligible < own < CLEAR_EFFECT * lengths[i]:
                axes[movable, i] = -weights * self.sizes[i] / self.sizes[movable]
            if own > self.negligible and room[i] > 1:
                movable.append(i)
        return axes if np.count_nonzero(axes) > len(axes) else None


def uncertainty_at(
    linearised: Linearised, series: Series, information: Array, doubtful: bool
) -> Uncertainty:
    """Judge the parameters of a fitted model, from its `information` (p, p) in the `series`.

    `doubtful` says that the search did not converge, as happens when it follows round-off.
    """
    negligible = NO_EFFECT if linearised.exact else NO_EFFECT_BY_DIFFERENCES
    sizes = _sizes(information.diagonal())
    scaled = information / sizes / sizes[:, None]
    squares, axes = np.linalg.eigh(scaled)
    if squares.min() > CLEAR_EFFECT**2 and not (doubtful or _may_be_round_off(linearised, sizes)):
        effects, uncancelled = factor(scaled), information.diagonal()
    else:
        again = information_in(linearised.along(axes / sizes[:, None]), series)
        root = factor(again) @ axes.T * sizes
        uncancelled = np.maximum(
            information.diagonal(), _uncancelled_information(linearised, series)
        )
        sizes = _sizes(uncancelled)
        effects = root / sizes

    _, strengths, directions = np.linalg.svd(effects)
    effective = strengths > negligible
    errors, flat = directions[effective].T / strengths[effective], directions[~effective].T
    # Round-off gives every parameter some part in a flat direction. That part counts if it would
    # outweigh the parameter's standard error, were the direction's effect only just negligible.
    least = np.minimum(negligible * np.linalg.norm(errors, axis=1), LARGE_PART)
    flat[np.linalg.norm(flat, axis=1) <= least] = 0
    cancelled = (np.linalg.norm(effects, axis=0) <= negligible) & (uncancelled > 0)
    errors, flat = errors / sizes[:, None], flat / sizes[:, None]
    return Uncertainty(errors, flat, effects, sizes, negligible, cancelled)


def _sizes(squares: Array) -> Array:
    """Take the roots of the information's diagonal, with 1 in place of 0."""
    return np.asarray(np.sqrt(np.where(squares > 0, squares, 1)))


def information_in(linearised: Linearised, series: Series) -> Array:
    """Sum the information (p, p) in all the series, by the square-root filter."""
    return np.asarray(sum(derivatives(linearised, z, u, "sqrt")[1] for z, u in series))


def _may_be_round_off(linearised: Linearised, sizes: Array) -> bool:
    """Return whether a parameter's whole effect might be what is left of terms that cancel."""
    if _inputs_meet_diffuse_states(linearised):
        return True
    # Such an effect is so slight that one standard error would swamp a matrix.
    for name, stack in linearised.derivatives.items():
        changes = abs(stack).reshape(len(sizes), -1).max(axis=1, initial=0) / sizes
        if CLEAR_EFFECT * changes.max() > abs(getattr(linearised.model, name)).max(initial=0):
            return True
    return False


def _inputs_meet_diffuse_states(linearised: Linearised) -> bool:
    """Return whether a diffuse state might absorb the whole effect of a parameter in B or D."""
    return bool(linearised.model.diffuse) and any(linearised.derivatives[M].any() for M in "BD")


def _uncancelled_information(linearised: Linearised, series: Series) -> Array:
    """Find the information (p,) on each parameter if none of its effects cancelled.

    That is the size of the terms, against which round-off is to be judged. It comes from giving
    each entry of the derivatives an arbitrary weight.
    """
    model, rng, weighted = linearised.model, np.random.default_rng(0), {}
    for name, stack in linearised.derivatives.items():
        weights = rng.uniform(0, 2, stack.shape)
        weighted[name] = stack * ((weights + weights.mT) / 2 if name in COVARIANCES else weights)
    found = information_in(Linearised(model, weighted), series).diagonal()
    if _inputs_meet_diffuse_states(linearised):
        of_inputs = {name: stack * (name in ("B", "D")) for name, stack in weighted.items()}
        with suppress(NumericalError):  # From a known start, a reading may have no variance.
            known = Linearised(model.replace(diffuse=False), of_inputs)
            found = np.maximum(found, information_in(known, series).diagonal())
    return found


def derived_estimate(
    function: Callable[[Array], float],
    theta: Array,
    bounds: Array,
    free: list[int],
    uncertainty: Uncertainty,
) -> Estimate:
    """Estimate function(theta), where `uncertainty` is that of the parameters at `free`.

    The function is differentiated along the independent errors, whose effects then add as squares.
    Slopes by each parameter would have to cancel instead, and would lose their digits.
    """
    if not callable(function):
        raise InputError("give a function of theta, as in derived(lambda theta: 1 / theta[0])")
    value = _value(function, theta)
    in_theta = np.eye(len(theta))[free]

    def slopes(moves: Array) -> Array:
        return _slopes(function, theta, bounds, moves @ in_theta)

    stderr = float(np.linalg.norm(slopes(uncertainty.errors.T)))
    for flat in uncertainty.flat.T:
        terms = slopes(np.diag(flat))
        if abs(terms.sum()) > AGREEMENT * abs(terms).sum():
            stderr = np.inf
    interval = wald_interval(value, stderr, (-np.inf, np.inf))
    return Estimate(value, stderr, interval, identifiable=stderr < np.inf)


def _value(function: Callable[[Array], float], theta: Array) -> float:
    """Call a user's function, and check that it gives one finite number."""
    value = numbers("the function's value", function(theta.copy()))
    if value.size != 1 or value.dtype.kind == "c" or not np.isfinite(value).all():
        raise InputError(
            f"the function must give one finite real number, but gives {value!s:.60} at {theta}"
        )
    return float(value.item())


def _slopes(function: Callable[[Array], float], theta: Array, bounds: Array, moves: Array) -> Array:
    """Differentiate along each row of `moves`, by central differences that stay within bounds."""
    last = np.full(len(moves), np.nan)
    for step in SLOPE_STEPS:
        margin = step * abs(moves).max(axis=0, initial=0)
        lower, upper = bounds[:, 0] + margin, bounds[:, 1] - margin
        if (lower > upper).any():
            continue
        if (margin < np.spacing(abs(theta)))[margin > 0].all() and margin.any():
            break  # No parameter can take so short a step.
        points = np.clip(theta, lower, upper) + step * np.array([moves, -moves])
        # A long step may leave the function's domain, and a shorter one is then tried.
        with suppress(ValueError, ArithmeticError), np.errstate(all="ignore"):
            ahead, behind = (
                np.array([_value(function, x) for x in side]) for side in points.clip(*bounds.T)
            )
            slopes = (ahead - behind) / (2 * step)
            round_off = ROUND_OFF * np.spacing(abs(ahead)) / step
            if (abs(slopes - last) <= AGREEMENT * np.linalg.norm(slopes) + round_off).all():
                return np.asarray(slopes)
            last = slopes
    raise NumericalError(
        f"the function has no derivative at the estimates {theta}, so it has no standard error; "
        "apply it to the ends of the parameters' intervals instead"
    )
