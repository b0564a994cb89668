"""The exact diffuse start: the first steps, until the readings have fixed every state.

As a row, the state is x = mean + a A + e U. The d entries of `a` have a flat prior, and e is N(0,
I). In the terms of Durbin and Koopman, P_inf = A'A and P_* = U'U.

A step works on one array, in square-root form. Its columns are the state, each reading's prediction
less the reading and, for the smoother, the last step's unknowns (a, e). Its rows are the mean, A, U
and then the step's noises:

    [ mean F' + u B'   ... H' - z           0 ]
    [ A F'             ... H'               I ]
    [ U F'             ... H'               I ]
    [ root_Q           ... H'               0 ]
    [ 0                root_R               0 ]

A reading says that its column is zero. A reflection gathers that column into one row, which is then
solved for and eliminated. It is a row of A if any of them has a part in the reading.

Any filter can go on from where these steps end. Where only the likelihood or its derivatives are
wanted, `diffuse_start` takes the same steps by the kernel in filters/compiled/diffuse.py.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cdident.errors import InputError
from cdident.filters.compiled.diffuse import CANCELLED, Sums, diffuse_pass
from cdident.filters.compiled.run import FilterState, check_status, constant_of
from cdident.filters.compiled.sensitivity import SystemDerivatives
from cdident.filters.compiled.system import KernelMatrices
from cdident.filters.noiseless import first_scales, least_deviations, next_scales, round_off
from cdident.filters.results import LOG_2PI, overflow, singular
from cdident.statespace.arrays import Array
from cdident.statespace.covariances import factor
from cdident.statespace.model import StateSpace, Step
from cdident.statespace.prior import not_among

UNRECORDED = np.empty((2, 0, 0))


class DiffuseBelief(NamedTuple):
    """What is known of a state that is partly unknown.

    `rows` (1 + d + n, n) are the mean, A and U. `scales` are those of filters/noiseless.py.
    """

    rows: Array
    scales: Array

    @property
    def d(self) -> int:
        """The number of flat unknowns that are left."""
        return int(len(self.rows) - 1 - self.rows.shape[1])

    @property
    def parts(self) -> tuple[Array, Array, Array]:
        """The mean (n,), A (d, n) and U (n, n)."""
        return self.rows[0], self.rows[1 : 1 + self.d], self.rows[1 + self.d :]


def diffuse_prior(model: StateSpace) -> DiffuseBelief:
    """Make the belief before the first step."""
    known, scales = is_known(model), first_scales(model)
    rows = [model.x0[None], np.eye(model.n)[~known], factor(model.P0 * (known & known[:, None]))]
    return DiffuseBelief(
        np.concatenate(rows, dtype=float), scales * known if len(scales) else scales
    )


def is_known(model: StateSpace) -> Array:
    """Make a mask (n,) of the states that are not diffuse."""
    return not_among(model.diffuse, model.n)


def first_directions(diffuse: Sequence[int], Ft: Array) -> Array:
    """Form A at step 1, with the diffuse states themselves as the flat unknowns `a`.

    Were those the states at step 0, the likelihood would gain the factor 1 / det F, and a fit
    would drive an autoregression to zero for its sake. Ft (1 + p, n, n) holds a value and then its
    derivatives, and so does the result.
    """
    known = not_among(diffuse, Ft.shape[-1])
    moved, first = Ft[:, ~known], np.zeros((len(Ft), len(diffuse), len(known)))
    first[0] = np.eye(len(known))[~known]
    if np.count_nonzero(handed := moved[..., known]):
        own = moved[..., ~known]
        try:
            handed[1:] -= own[1:] @ np.linalg.solve(own[0], handed[0])
        except np.linalg.LinAlgError:
            driven = np.flatnonzero(known & moved.any(axis=(0, 1)))
            raise InputError(
                f"F hands the diffuse states on to the states {driven.tolist()}; add those to "
                "`diffuse`"
            ) from None
        first[..., known] = np.linalg.solve(own[0], handed)
    return first


def uncancelled(A: Array, terms: Array) -> Array:
    """Set to zero each entry that is only round-off beside the size of its `terms`."""
    return np.where(abs(A) <= CANCELLED * terms, 0.0, A)


def diffuse_covariance(A: Array, U: Array) -> Array:
    """Form the covariance U'U, made infinite wherever the flat unknowns have a part."""
    unbounded = uncancelled(A.T @ A, abs(A.T) @ abs(A))
    return np.where(unbounded != 0, np.copysign(np.inf, unbounded), U.T @ U)


class Transition(NamedTuple):
    """One step's matrices, transposed. `Bu` is a row, and `root_Q` is that of G Q G'."""

    Ft: Array
    Bu: Array
    root_Q: Array
    Ht: Array
    root_R: Array


class Links(NamedTuple):
    """How the last step's unknowns follow from this step's, for the smoother.

    The last step's (a, e) = (1, a, e) `kept` + flat unknowns `lost` + N(0, I) `unseen`.
    """

    kept: Array
    lost: Array
    unseen: Array


class StepArray:
    """The array of one step. `terms` are the sizes of what was summed into each entry of A."""

    def __init__(self, belief: DiffuseBelief, step: Transition, first: bool, link: bool) -> None:
        self.d, A = belief.d, belief.parts[1]
        states = np.vstack([belief.rows @ step.Ft, step.root_Q])
        states[0] += step.Bu
        if first:
            diffuse = np.flatnonzero(A.any(axis=0)).tolist()
            states[1 : 1 + self.d] = A = first_directions(diffuse, step.Ft[None])[0]
            terms = abs(A)
        else:
            terms = abs(A) @ abs(step.Ft)
        (n, m), height = step.Ht.shape, len(states)
        links = (self.d + n) * link
        self.array = np.zeros((height + m, n + m + links))
        self.array[:height, : n + m] = np.hstack([states, states @ step.Ht])
        self.array[height:, n : n + m] = step.root_R
        self.array[1 : 1 + links, n + m :] = np.eye(links)
        self.terms = np.hstack([terms, terms @ abs(step.Ht), np.eye(self.d, links)])

    def condition(self, j: int, least: float) -> tuple[float, float] | None:
        """Take in the reading of column j, and return its standardised value and log deviation.

        The result is None if the deviation is no more than `least`, so that S is singular.
        """
        A = self.array[1 : 1 + self.d]
        seen = uncancelled(A[:, j], self.terms[:, j])
        if is_diffuse := seen.any():
            A[:, j] = seen
        block = A if is_diffuse else self.array[1 + self.d :]
        if (deviation := math.hypot(*block[:, j])) <= (0 if is_diffuse else least):
            return None
        pivot, mirror = _gather(block, j, deviation)
        gain = block[pivot] / block[pivot, j]
        standardised = np.nan if is_diffuse else -self.array[0, j] / deviation
        self.array = np.delete(self.array, 1 + pivot + self.d * (not is_diffuse), axis=0)
        self.array -= np.outer(self.array[:, j], gain)
        if is_diffuse:
            self.terms, self.d = np.delete(_mixed(self.terms, mirror), pivot, axis=0), self.d - 1
        else:  # A's round-off along the reading was eliminated too, which keeps it from growing.
            self.terms = np.maximum(self.terms, np.outer(self.terms[:, j], abs(gain)))
        return standardised, np.log(deviation)

    def separate(self, n: int) -> None:
        """Reflect A to echelon form. Over a gap its rows would all turn to the slowest mode."""
        for top in range(self.d - 1):
            rest, terms = self.array[1 + top : 1 + self.d], self.terms[top:]
            sizes = abs(uncancelled(rest[:, :n], terms[:, :n]))
            pivot, j = divmod(int(sizes.argmax()), n)
            if np.count_nonzero(sizes[:, j]) > 1:
                pivot, mirror = _gather(rest, j, math.hypot(*rest[:, j]))
                terms[:] = _mixed(terms, mirror)
            rest[[0, pivot]], terms[[0, pivot]] = rest[[pivot, 0]], terms[[pivot, 0]]

    def finish(self, n: int, m: int) -> tuple[Array, Links]:
        """Return the new belief's rows, without those of A that are lost, and the links."""
        array, terms = (
            np.hstack([each[:, :n], each[:, n + m :]]) for each in (self.array, self.terms)
        )
        A, U = uncancelled(array[1 : 1 + self.d], terms), triangular(array[1 + self.d :], n)
        nonzero = A[:, :n].any(axis=1)
        rows = np.concatenate([array[:1], A[nonzero], U[:n]])
        return rows[:, :n], Links(rows[:, n:], A[~nonzero, n:], U[n:, n:])


def _gather(block: Array, j: int, size: float) -> tuple[int, Array]:
    """Reflect the rows, in place, so that column j lies in that of its largest entry alone."""
    mirror = block[:, j] / size
    pivot = int(abs(mirror).argmax())
    sign = math.copysign(1, mirror[pivot])
    mirror[pivot] += sign
    mirror /= np.linalg.norm(mirror)
    block -= np.outer(2 * mirror, mirror @ block)
    block[:, j] = 0
    block[pivot, j] = -sign * size
    return pivot, mirror


def _mixed(terms: Array, mirror: Array) -> Array:
    """Bound the sizes of the terms after a reflection in `mirror`."""
    return np.asarray(np.maximum(terms, np.outer(abs(mirror), np.sqrt(mirror**2 @ terms**2))))


def triangular(U: Array, n: int) -> Array:
    """Reduce U by QR, keeping U'U, so that the n states lie in its first n rows.

    Large rows go first, so that the small ones keep their digits.
    """
    order = np.argsort(-abs(U[:, :n]).max(axis=1), kind="stable")
    return np.asarray(np.linalg.qr(U[order], mode="r"))


class DiffuseStep(NamedTuple):
    """The outcome of one diffuse step.

    `prediction` and `S` are those of all the sensors, before the step's readings.

    `standardised` and `log_deviations` (m,) are as in `Innovations`. A reading that fixes an
    unknown has no standardised innovation, and its deviation is that for a unit of the unknown.
    """

    belief: DiffuseBelief
    prediction: Array
    S: Array
    standardised: Array
    log_deviations: Array
    links: Links

    @property
    def cost(self) -> float:
        """The step's share of -ln L."""
        squares = np.nansum(self.standardised**2)
        return float(np.nansum(self.log_deviations + LOG_2PI / 2) + squares / 2)


@np.errstate(all="ignore")
def take_step(
    belief: DiffuseBelief, step: Transition, z: Array, row: int, link: bool = False
) -> DiffuseStep:
    """Take one step, a sensor at a time. With `link`, keep what the smoother needs."""
    work, (n, m) = StepArray(belief, step, row == 0, link), step.Ht.shape
    if not np.isfinite(work.array).all():
        raise overflow(row)
    prediction, A, U = np.split(work.array[:, n : n + m], [1, 1 + work.d])
    prediction, S = (
        prediction[0].copy(),
        diffuse_covariance(uncancelled(A, work.terms[:, n : n + m]), U),
    )
    scales, least = belief.scales, np.zeros(m)
    if len(scales):
        share = round_off(n, m, S.dtype)
        deviations = np.linalg.norm(work.array[1 + work.d :, :n], axis=0)
        scales = next_scales(scales, step.Ft.T, deviations, share)
        noise = np.linalg.norm(step.root_R, axis=0)
        least = least_deviations(scales, step.Ht.T, noise, share)
    work.array[0, n : n + m] -= np.where(np.isnan(z), 0, z)
    found = np.full((2, m), np.nan)
    for j in np.flatnonzero(~np.isnan(z)):
        if (pair := work.condition(n + j, least[j])) is None:
            raise singular(row)
        found[:, j] = pair
    if not np.isfinite(work.array).all() or np.isinf(found[0] ** 2).any():
        raise overflow(row)
    if work.d == belief.d:
        work.separate(n)
    rows, links = work.finish(n, m)
    return DiffuseStep(DiffuseBelief(rows, scales), prediction, S, found[0], found[1], links)


def diffuse_steps(
    model: StateSpace, z: Array, u: Array, link: bool = False
) -> Iterator[DiffuseStep]:
    """Yield the steps until every state is fixed, for a z that is less D u.

    A model that is not diffuse has no such steps.
    """
    if not model.diffuse:
        return
    belief, constant = diffuse_prior(model), None
    for k in range(len(z)):
        step = constant or transition(model.at(k), u[k])
        if model.steps is None and not model.r:
            constant = step
        outcome = take_step(belief, step, z[k], k, link)
        yield outcome
        if not (belief := outcome.belief).d:
            return


def transition(step: Step, u: Array) -> Transition:
    """Lay out one step's matrices and its input for `take_step`. D is left out."""
    F, B, G, H = (np.asarray(matrix, float) for matrix in step[:4])
    root_Q, root_R = factor(step.Q) @ G.T, factor(step.R).astype(float)
    return Transition(F.T, B @ u, root_Q[root_Q.any(axis=1)], H.T, root_R)


def smooth_back(
    outcomes: Sequence[DiffuseStep], e: Array, W: Array
) -> Iterator[tuple[int, Array, Array, Array]]:
    """Yield each row with its smoothed mean, A and U, going back through the diffuse steps.

    Given all the readings, the last outcome's e has the mean `e` (n,) and the covariance W'W.
    """
    d, n = outcomes[-1].belief.d, len(W)
    mean, flat, root = np.r_[np.zeros(d), e], np.eye(d, d + n), np.pad(W, ((0, 0), (d, 0)))
    for k, outcome in reversed(list(enumerate(outcomes))):
        rows, (kept, lost, unseen) = outcome.belief.rows, outcome.links
        yield k, rows[0] + mean @ rows[1:], uncancelled_product(flat, rows[1:]), root @ rows[1:]
        mean, flat = (
            kept[0] + mean @ kept[1:],
            np.vstack([uncancelled_product(flat, kept[1:]), lost]),
        )
        root = triangular(np.vstack([root @ kept[1:], unseen]), len(mean))


def uncancelled_product(A: Array, matrix: Array) -> Array:
    """Multiply A by a matrix, and set to zero the entries that cancel to round-off."""
    return uncancelled(A @ matrix, abs(A) @ abs(matrix))


class DiffuseStart(NamedTuple):
    """Where the compiled diffuse steps end.

    After `steps` steps, x, U and E are as `run_derivatives` takes them, and `sums` are those so
    far.
    """

    steps: int
    x: Array
    U: Array
    E: Array
    A: Array
    sums: Sums


def state_after_diffuse_pass(
    model: StateSpace, system: KernelMatrices, z: Array, u: Array, readings: Array = UNRECORDED
) -> tuple[FilterState, Array]:
    """Take the diffuse steps by the kernel, and return the filter's state and what is left of A.

    z is less D u. Those steps' part of `readings` is filled in, as described in `Sums`.

    It fills those steps' part of `readings`, which is as in `Sums`.
    """
    prior, n, m = diffuse_prior(model), model.n, model.m
    (x, _, U), (regime, Ft, Bt, root_Q, sensing, Ht, root_R) = prior.parts, system
    E_Q, E_R, no_D = np.empty((1, 0, n, n)), np.empty((1, 0, m, m)), np.empty((1, 1, 0, m))
    transition = regime, Ft[:, None], Bt[:, None], root_Q[:, None], E_Q
    reading = sensing, Ht[:, None], no_D, root_R[:, None], E_R
    alone = SystemDerivatives(*transition, *reading, np.empty(0, np.intp), False)
    k, x, U, _, A, sums = diffuse_start(
        alone, z, u, x[None, None], U[None], E_Q[0], model.diffuse, prior.scales, readings
    )
    return FilterState(k, x[0], U[0], prior.scales, float(sums.cost[0]) + constant_of(z[:k]) / 2), A


def diffuse_start(
    system: SystemDerivatives,
    z: Array,
    u: Array,
    x: Array,
    U: Array,
    E: Array,
    diffuse: tuple[int, ...],
    scales: Array,
    readings: Array = UNRECORDED,
) -> DiffuseStart:
    """Run the kernel from the prior's x, U and E until the `diffuse` states are fixed.

    E and `scales` change in place.
    """
    A, n = first_directions(diffuse, system.Ft[system.regime[0] % len(system.Ft)]), x.shape[-1]
    rows = np.ascontiguousarray(np.concatenate([U, x, A], axis=1))
    sums = Sums(np.zeros(len(x)), np.zeros((len(E),) * 2), readings)
    status, k, d = diffuse_pass(system, z, u, rows, E, scales, sums)
    check_status(status, k)
    return DiffuseStart(
        k, rows[:, n : n + 1].copy(), rows[:, :n].copy(), E, rows[0, n + 1 :][:d], sums
    )
