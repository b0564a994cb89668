"""The filter in NumPy, in any form: one step with its gaps and checks, and a whole series."""

from typing import Literal, NamedTuple

import numpy as np

from cdident.errors import InputError
from cdident.filters.diffuse import (
    DiffuseBelief,
    diffuse_covariance,
    diffuse_prior,
    take_step,
    transition,
)
from cdident.filters.noiseless import first_scales, least_deviations, next_scales, round_off
from cdident.filters.reference.conventional import CONVENTIONAL
from cdident.filters.reference.form import Form
from cdident.filters.reference.sqrt import SQRT
from cdident.filters.reference.svd import SVD
from cdident.filters.results import LOG_2PI, FilterResult, overflow, singular
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace, Step

Method = Literal["sqrt", "svd", "conventional"]
FORMS = {"sqrt": SQRT, "svd": SVD, "conventional": CONVENTIONAL}


class Belief(NamedTuple):
    """All that the filter remembers after some steps."""

    steps: int
    mean: Array
    spread: Array
    neg_log_likelihood: float
    scales: Array  # see filters/noiseless.py
    # A of filters/diffuse.py. While it has rows, the spread is that file's U in every form.
    diffuse: Array


def form_of(method: str) -> Form:
    """Look up a form of the filter by its name."""
    if method not in FORMS:
        raise InputError(f"method must be one of {', '.join(FORMS)}, but is {method!r}")
    return FORMS[method]


def prior(model: StateSpace, method: str) -> Belief:
    """Make the belief before the first step."""
    form = form_of(method)
    if not model.diffuse:
        return Belief(
            0, model.x0, form.start(model.P0), 0.0, first_scales(model), np.empty((0, model.n))
        )
    belief = diffuse_prior(model)
    x, A, U = belief.parts
    return Belief(0, x, U, 0.0, belief.scales, A)


@np.errstate(all="ignore")
def covariance_of(belief: Belief, method: str) -> Array:
    """Form the covariance of the state from a belief."""
    if len(belief.diffuse):
        return diffuse_covariance(belief.diffuse, belief.spread)
    cov = form_of(method).covariance(belief.spread)
    if np.count_nonzero(np.isfinite(cov)) < cov.size:
        raise overflow(belief.steps - 1)
    return cov


@np.errstate(all="ignore")
def advance(
    belief: Belief, step: Step, z: Array, u: Array, method: str
) -> tuple[Belief, Array, Array]:
    """Take one step, and return the next belief, the innovation and its covariance.

    z is less D u. The innovation and its covariance are NaN for a missing sensor.
    """
    form, (row, x, spread, value, scales, diffuse) = form_of(method), belief
    if len(diffuse):
        return _advance_diffuse(belief, step, z, u, form)
    seen = ~np.isnan(z)
    S = np.full_like(step.R, np.nan)
    try:
        x = step.F @ x + step.B @ u
        nu = z - step.H @ x
        spread, least = form.predict(spread, step), np.zeros(len(z))
        if not np.isfinite(spread).all():
            raise FloatingPointError
        if len(scales):
            share = round_off(len(x), len(z), x.dtype) ** form.precision
            deviations = np.sqrt(abs(form.covariance(spread).diagonal()))
            scales = next_scales(scales, step.F, deviations, share)
            least = least_deviations(scales, step.H, np.sqrt(abs(step.R.diagonal())), share)
        if seen.any():
            pairs = np.ix_(seen, seen)
            found = form.correct(spread, step.H[seen], step.R[pairs], nu[seen])
            shift, spread, S[pairs], cost, margins = found
            if (margins <= least[seen]).any():
                raise np.linalg.LinAlgError
            x, value = x + shift, value + (len(margins) * LOG_2PI + cost) / 2
    except np.linalg.LinAlgError:
        raise singular(row, method) from None
    except FloatingPointError:
        raise overflow(row) from None
    if not (np.isfinite(value) and np.isfinite(x).all()):
        raise overflow(row)
    return Belief(row + 1, x, spread, value, scales, diffuse), nu, S


def _advance_diffuse(
    belief: Belief, step: Step, z: Array, u: Array, form: Form
) -> tuple[Belief, Array, Array]:
    """Take a diffuse step, in float64 and square-root form. After the last, `form` takes over."""
    before = DiffuseBelief(np.vstack([belief.mean, belief.diffuse, belief.spread]), belief.scales)
    outcome = take_step(before, transition(step, u), z, belief.steps)
    (x, A, U), S, missing = outcome.belief.parts, outcome.S.astype(z.dtype), np.isnan(z)
    if not len(A):
        x, U = x.astype(z.dtype), form.of_factor(U).astype(z.dtype)
    S[missing] = S[:, missing] = np.nan
    value = belief.neg_log_likelihood + outcome.cost
    after = Belief(belief.steps + 1, x, U, value, outcome.belief.scales, A)
    return after, (z - outcome.prediction).astype(z.dtype), S


def plain_likelihood(model: StateSpace, z: Array, u: Array, method: str) -> float:
    """Compute -ln L of a checked series whose z is less D u."""
    belief = prior(model, method)
    for k in range(len(z)):
        belief, _, _ = advance(belief, model.at(k), z[k], u[k], method)
    return belief.neg_log_likelihood


def plain_filter(model: StateSpace, z: Array, u: Array, method: str) -> FilterResult:
    """Filter a checked series whose z is less D u."""
    K, n, m = len(z), model.n, model.m
    mean, cov, nu, S = (np.empty((K, *shape), z.dtype) for shape in ((n,), (n, n), (m,), (m, m)))
    belief = prior(model, method)
    for k in range(K):
        belief, nu[k], S[k] = advance(belief, model.at(k), z[k], u[k], method)
        mean[k], cov[k] = belief.mean, covariance_of(belief, method)
    return FilterResult(mean, cov, nu, S, belief.neg_log_likelihood)
