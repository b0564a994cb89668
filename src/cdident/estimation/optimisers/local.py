"""Local minimisation within bounds, by Newton's method in a trust region.

The quadratic model of the criterion comes from one of two sources. `minimise_with_gradient` updates
it by BFGS. `minimise_by_values` fits it to the values on a stencil that shrinks with the steps,
which suits a criterion with large round-off: a wide stencil sees over the round-off, and a narrow
one gives the last digits.

`who` always lists the replicates that take part in a step. Products are written as sums of
elements, since a matrix product rounds differently with the size of the batch.
"""

from typing import NamedTuple

import numpy as np

from cdident.estimation.optimisers.search import Search
from cdident.estimation.result import Status
from cdident.statespace.arrays import Array, times

FIRST_RADIUS, LARGEST_RADIUS = 0.2, 0.5
# The shares of the predicted gain below which the radius shrinks, and above which it grows.
POOR_FALL, GOOD_FALL = 0.1, 0.7
# A Newton step this short, or one that gains this little, shows a minimum. A gain of 1e-10 in a
# log-likelihood is a step of about 1e-5 standard errors.
SHORT_STEP, SMALL_GAIN = 1e-10, 1e-10
# A criterion is a long sum, so its last few digits mean nothing.
ROUND_OFF = 1e-12
# Curvatures below this share of the largest one cannot be told from zero.
FLAT = 1e-13

# Widths of the stencil: the first, one that locates a minimum, one at which truncation and
# round-off balance, and one that shows nothing but round-off.
WIDEST, LOCATING, FINE, NARROWEST = 0.02, 0.005, 5e-6, 1e-10
# A quadratic is confirmed if it predicts a new value to this share of the stencil's variation.
MISFIT = 0.05
# Round-off makes false pits. A search that stalls in one starts afresh from there.
RESTARTS = 2

# Of the sides of the box: a step for differences of the gradient, and one lost in round-off.
DIFFERENCE, SMALLEST_RADIUS = 1e-7, 1e-13
# A step this short is judged by the gradients at its ends, since the values drown in round-off.
STEP_LOST_IN_ROUND_OFF = 1e-6


class Proposal(NamedTuple):
    """A trial point for each replicate, with the step's length and its predicted gain.

    `is_newton` marks a step to the very minimum of a convex model.
    """

    x: Array
    length: Array
    gain: Array
    is_newton: Array

    def is_negligible(self, value: Array) -> Array:
        """Mark the Newton steps that are so short, or gain so little, that they show a minimum."""
        small = self.gain <= SMALL_GAIN + ROUND_OFF * abs(value)
        return self.is_newton & (small | (self.length <= SHORT_STEP))


def propose(x: Array, gradient: Array, hessian: Array, radius: Array) -> Proposal:
    """Minimise each quadratic model within its radius and the unit box, from points x (N, p).

    A coordinate that presses against its bound is held there.
    """
    held = _outward(x, -gradient)
    step, is_newton = _damped_step(gradient, hessian, radius, held)
    blocked = _outward(x, step) & ~held
    if blocked.any():
        step, is_newton = _damped_step(gradient, hessian, radius, held | blocked)
    # Stop at the first wall, and land on it exactly.
    wall = (step > 0).astype(float)
    room = np.divide(wall - x, step, out=np.full_like(x, np.inf), where=step != 0)
    share = np.minimum(np.where(room > 0, room, np.inf).min(axis=1, keepdims=True), 1)
    target = np.where(room <= share, wall, np.clip(x + share * step, 0, 1))
    taken = target - x
    gain = -(taken * (gradient + 0.5 * times(hessian, taken))).sum(axis=1)
    return Proposal(target, norm(share * step), gain, is_newton & (share[:, 0] == 1))


def next_radius(radius: Array, proposal: Proposal, fall: Array) -> Array:
    """Widen the radius where the criterion fell as predicted, and narrow it where it did not."""
    wider = np.clip(2 * proposal.length, radius, LARGEST_RADIUS)
    kept = np.where(fall > GOOD_FALL * proposal.gain, wider, radius)
    return np.where((fall > 0) & (fall > POOR_FALL * proposal.gain), kept, proposal.length / 3)


def norm(vector: Array) -> Array:
    return np.sqrt((vector * vector).sum(axis=1))  # type: ignore[no-any-return]


def _outward(x: Array, direction: Array) -> Array:
    """Mark the coordinates in which a direction leads out of the box."""
    return ((x <= 0) & (direction < 0)) | ((x >= 1) & (direction > 0))


def _damped_step(
    gradient: Array, hessian: Array, radius: Array, held: Array
) -> tuple[Array, Array]:
    """Compute -(|H| + damping I)^-1 g in the free coordinates, damped just to fit the radius."""
    scale = np.maximum(abs(hessian).max(axis=(1, 2)), abs(gradient).max(axis=1))[:, None]
    scale = np.where(scale > 0, scale, 1)
    free = ~(held[:, :, None] | held[:, None, :])
    curvatures, axes = np.linalg.eigh(
        np.where(free, hessian / scale[..., None], np.eye(held.shape[1]))
    )
    convex = curvatures[:, 0] > FLAT
    rotated = times(axes.mT.copy(), np.where(held, 0, gradient / scale))
    # Where the model curves down, go the whole radius, even from the top of a saddle.
    least = np.where(curvatures[:, 0] < -FLAT, -curvatures[:, 0] * radius, 0)
    rotated[:, 0] = np.copysign(np.maximum(abs(rotated[:, 0]), least), rotated[:, 0])
    curvatures = np.maximum(abs(curvatures), FLAT)
    is_newton = convex & (norm(rotated / curvatures) <= radius)
    for _ in range(4):
        # Newton's method on 1 / |step| = 1 / radius, as in More and Sorensen (1983).
        step = rotated / curvatures
        length, weight = norm(step), (step * step / curvatures).sum(axis=1)
        excess = np.maximum(length / radius - 1, 0) * length**2
        curvatures = curvatures + (excess / np.where(weight > 0, weight, 1))[:, None]
    step = np.where(held, 0, -times(axes, rotated / curvatures))
    return step * (radius / np.maximum(norm(step), radius))[:, None], is_newton


class Quadratic(NamedTuple):
    """The quadratic through a stencil, with the stencil's `best` point and `lowest` value.

    `variation` is the largest change on the stencil, and is infinite if an evaluation failed.
    """

    gradient: Array
    hessian: Array
    variation: Array
    best: Array
    lowest: Array


def stencil_size(p: int) -> int:
    """Count the points, besides the centre, that fix a quadratic of p parameters."""
    return p * (p + 3) // 2


def interpolate(search: Search, who: Array, x: Array, value: Array, width: Array) -> Quadratic:
    """Fit a quadratic to two points on each axis and one between each pair of axes.

    Beside a bound, the points lie on one side.
    """
    p, h = x.shape[1], width[:, None]
    near = np.where(x + h <= 1, h, -h)
    far = np.where((x - near >= 0) & (x - near <= 1), -near, 2 * near)
    i, j = np.triu_indices(p, 1)
    along_near, along_far = near[:, None] * np.eye(p), far[:, None] * np.eye(p)
    offsets = np.concatenate([along_near, along_far, along_near[:, i] + along_near[:, j]], axis=1)
    points = x[:, None] + offsets
    values = search.values(points, who)
    change = values - value[:, None]
    variation = abs(change).max(axis=1)
    change[np.isinf(variation)] = 0
    to_near, to_far, to_corner = change[:, :p], change[:, p : 2 * p], change[:, 2 * p :]

    curvature = 2 * (to_near / near - to_far / far) / (near - far)
    hessian = curvature[:, None] * np.eye(p)
    twist = (to_corner - to_near[:, i] - to_near[:, j]) / (near[:, i] * near[:, j])
    hessian[:, i, j] = hessian[:, j, i] = twist
    best = np.arange(len(x)), values.argmin(axis=1)
    gradient = to_near / near - curvature * near / 2
    return Quadratic(gradient, hessian, variation, points[best], values[best])


def minimise_by_values(search: Search) -> None:
    """Minimise from values alone.

    A search converges when two confirmed stencils, the second a fine one, agree on a minimum.
    """
    state = _StencilSearch(search)
    for who in search.rounds(stencil_size(search.x.shape[1]) + 1, Status.UNFINISHED):
        state.step(who)


class _StencilSearch:
    """The state of `minimise_by_values`: each replicate's point, radius and stencil width."""

    def __init__(self, search: Search) -> None:
        self.search, count = search, len(search.x)
        search.value = search.values(search.x, search.everyone)
        self.x, self.value, self.status = search.x, search.value, search.status
        self.status[np.isinf(self.value)] = Status.UNDEFINED
        self.radius, self.width = np.full(count, FIRST_RADIUS), np.full(count, WIDEST)
        self.confirmed, self.restarts = np.zeros(count, bool), np.zeros(count, int)
        # Where a stencil has located a minimum near x, and its variation, or zero if none has.
        self.anchor, self.depth = self.x.copy(), np.zeros(count)

    def step(self, who: Array) -> None:
        """Fit a stencil, try its minimum, and choose the next point, width and radius."""
        x, value, width, radius = self.x[who], self.value[who], self.width[who], self.radius[who]
        model = interpolate(self.search, who, x, value, width)
        proposal = propose(x, model.gradient, model.hessian, radius)
        whole = np.isfinite(model.variation)
        trial = np.full(len(who), np.inf)
        trial[whole] = self.search.values(proposal.x[whole], who[whole])
        fall = value - trial

        # Within the stencil the quadratic knows better than a difference of two rounded values.
        inside = whole & proposal.is_newton & (proposal.length <= width)
        confirmed = inside & (abs(fall - proposal.gain) <= MISFIT * model.variation)
        done = confirmed & self.confirmed[who] & (width <= FINE) & proposal.is_negligible(value)
        self.status[who[done]], self.confirmed[who] = Status.CONVERGED, confirmed

        accepted = confirmed | (trial < np.minimum(value, model.lowest))
        sideways = ~accepted & (model.lowest < value)
        x[accepted], value[accepted] = proposal.x[accepted], trial[accepted]
        x[sideways], value[sideways] = model.best[sideways], model.lowest[sideways]
        self.x[who], self.value[who] = x, value
        self._anchor(who, np.where(confirmed & (width <= LOCATING), model.variation, 0))

        # A confirmed stencil shrinks towards the step, and any other follows it or backs off.
        least = np.where(width > FINE, np.maximum(width / 30, FINE), width / 10)
        closer = np.minimum(np.maximum(proposal.length, least), width / 3)
        onward = np.clip(proposal.length / 4, width / 10, WIDEST)
        width = np.select(
            [confirmed, accepted, sideways, whole],
            [closer, onward, 0.9 * width, width / 4],
            width / 2,
        )
        radius = np.where(whole & ~confirmed, next_radius(radius, proposal, fall), radius)
        self.width[who], self.radius[who] = width, np.maximum(radius, 2 * width)
        stalled = ~done & (width < NARROWEST)
        self._end_or_restart(who[stalled], round_off=model.variation[stalled])

    def _anchor(self, who: Array, depth: Array) -> None:
        """Remember the deepest minimum that a stencil has located near each point."""
        kept = np.where(norm(self.x[who] - self.anchor[who]) <= LOCATING, self.depth[who], 0)
        deeper = who[depth > kept]
        self.anchor[deeper], self.depth[who] = self.x[deeper], np.maximum(depth, kept)

    def _end_or_restart(self, who: Array, round_off: Array) -> None:
        """Restart the searches that have stalled, or end them if round-off is the cause."""
        self.status[who[self.restarts[who] == RESTARTS]] = Status.STALLED
        self.status[who[round_off < MISFIT * self.depth[who]]] = Status.NOISE_LIMITED
        self.radius[who], self.width[who] = FIRST_RADIUS, WIDEST
        self.confirmed[who] = False
        self.restarts[who] += 1


def minimise_with_gradient(search: Search) -> None:
    """Minimise by BFGS, with the exact gradient.

    A search converges at a negligible Newton step on a Hessian that was measured at that very
    point. The Hessian is measured, by differences of the gradient, also at the start and after a
    failed step.
    """
    x, (count, p), status = search.x, search.x.shape, search.status
    value, gradient = search.gradients(x, search.everyone)
    search.value, status[np.isinf(value)] = value, Status.UNDEFINED
    hessian, radius = np.zeros((count, p, p)), np.full(count, FIRST_RADIUS)
    measured, doubted = np.zeros(count, bool), np.ones(count, bool)
    for who in search.rounds(p + 1, Status.UNFINISHED):
        due = who[doubted[who] & ~measured[who]]
        hessian[due], measured[due] = _measured_hessian(search, due, x[due], gradient[due]), True

        proposal = propose(x[who], gradient[who], hessian[who], radius[who])
        trial, new_gradient = search.gradients(proposal.x, who)
        step, defined = proposal.x - x[who], np.isfinite(trial)
        trapezium = -0.5 * ((gradient[who] + new_gradient) * step).sum(axis=1)
        fall = np.where(
            defined & (proposal.length < STEP_LOST_IN_ROUND_OFF), trapezium, value[who] - trial
        )
        negligible = proposal.is_negligible(value[who]) & defined
        radius[who] = np.where(negligible, radius[who], next_radius(radius[who], proposal, fall))
        status[who[radius[who] < SMALLEST_RADIUS]] = Status.STALLED
        status[who[negligible & measured[who]]] = Status.CONVERGED
        doubted[who] = negligible | (fall < POOR_FALL * proposal.gain)

        accepted = (fall > 0) | negligible
        moved, new_gradient = who[accepted], new_gradient[accepted]
        hessian[moved], curved = _updated(
            hessian[moved], step[accepted], new_gradient - gradient[moved]
        )
        x[moved], value[moved], gradient[moved] = (
            proposal.x[accepted],
            trial[accepted],
            new_gradient,
        )
        measured[moved] = False
        doubted[moved] |= ~curved


def _measured_hessian(search: Search, who: Array, x: Array, gradient: Array) -> Array:
    """Measure the Hessian by differences of the gradient.

    It is zero where an evaluation fails, which makes the step one of steepest descent.
    """
    offsets = np.where(x < 0.5, DIFFERENCE, -DIFFERENCE)[:, :, None]
    _, beside = search.gradients(x[:, None] + offsets * np.eye(x.shape[1]), who)
    rows = (beside - gradient[:, None]) / offsets
    return np.where(np.isfinite(rows).all(axis=(1, 2), keepdims=True), (rows + rows.mT) / 2, 0)


def _updated(hessian: Array, step: Array, change: Array) -> tuple[Array, Array]:
    """Make the BFGS update, and mark where it had the positive curvature that it needs."""
    predicted_change = times(hessian, step)
    new, old = (change * step).sum(axis=1), (predicted_change * step).sum(axis=1)
    curved = (new > 0) & (old > 0)

    def outer(vector: Array, divisor: Array) -> Array:
        scaled = vector / np.sqrt(np.where(curved, divisor, np.inf))[:, None]
        return scaled[:, :, None] * scaled[:, None, :]

    return hessian + outer(change, new) - outer(predicted_change, old), curved
