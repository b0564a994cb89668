"""The Kalman filter for measurements that arrive one at a time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cdident.errors import InputError
from cdident.filters.compiled.run import check_status, is_compiled, trace_for
from cdident.filters.compiled.square_root import filter_pass
from cdident.filters.compiled.system import KernelMatrices, system_of_step
from cdident.filters.reference.recursion import Belief, advance, covariance_of, prior
from cdident.filters.results import LOG_2PI
from cdident.filters.stepping import Stepping, entry, stored_array
from cdident.statespace.arrays import Array, numbers
from cdident.statespace.model import StateSpace
from cdident.statespace.series import with_independent_noises


@dataclass(frozen=True)
class OnlineEstimate:
    """The result of one step of an `OnlineFilter`.

    Attributes:
        step: The number of the step, from 1.
        mean: The estimate (n,) of the state.
        cov: The covariance (n, n) of its error.
        innovations: Each reading less its prediction (m,), or NaN for a missing one.
        innovation_cov: The innovations' covariance (m, m).
        neg_log_likelihood: -ln L of all the steps so far.
    """

    step: int
    mean: Array
    cov: Array
    innovations: Array
    innovation_cov: Array
    neg_log_likelihood: float


class OnlineFilter(Stepping):
    """A Kalman filter that takes its readings one step at a time, in constant memory.

    Its results are those of `kalman_filter`.

    Args:
        model: The model, with n states, m sensors and r inputs.
        method: The form of the filter: "sqrt" (square-root), "svd" or "conventional".

    Attributes:
        steps: The number of steps taken so far.

    Raises:
        InputError: If the model is complex, or the method is unknown.
    """

    kind = "kalman"
    # The last step's matrices as the kernel takes them, under their regime and gaps.
    _system: tuple[tuple[int, bytes], KernelMatrices] | None = None

    def __init__(self, model: StateSpace, method: str = "sqrt") -> None:
        if model.dtype.kind == "c":
            raise InputError("the model must be real, not complex")
        self.model, self.method = model, method
        # The belief is about this model's states, of which the first are those of `model`.
        self._filtered = with_independent_noises(model)
        self._belief = prior(self._filtered, method)

    def update(
        self, z: ArrayLike, u: ArrayLike | None = None, *, regime: int | None = None
    ) -> OnlineEstimate:
        """Take the next step. After an error the filter is as it was.

        Args:
            z: The step's readings (m,), with NaN for a missing one.
            u: The step's inputs (r,), if the model has any.
            regime: The entry of the matrices' leading axis to use, in place of the model's
                schedule.

        Returns:
            The estimate after this step.

        Raises:
            InputError: If z, u or `regime` does not fit the model, or its schedule has ended.
            NumericalError: If an innovation covariance is singular, or the state overflows.
        """
        z = self._row("z", z, self.model.m, gaps=True).astype(self.model.dtype)
        u = self._row("u", [] if u is None else u, self.model.r).astype(self.model.dtype)
        i, D = self._regime(regime), self.model.D
        if self.model.has_feedthrough:
            z -= (D[i] if D.ndim == 3 else D) @ u
        if is_compiled(self.model, self.method) and not len(self._belief.diffuse):
            belief, nu, S = self._advance_compiled(i, z, u)
        else:
            belief, nu, S = advance(self._belief, self._filtered.in_regime(i), z, u, self.method)
        self._belief, self.steps, cov = belief, belief.steps, covariance_of(belief, self.method)
        n, value = self.model.n, belief.neg_log_likelihood
        return OnlineEstimate(self.steps, belief.mean[:n].copy(), cov[:n, :n], nu, S, value)

    def state(self) -> dict[str, Any]:
        """Return all that is needed to restore the filter, its model included.

        Returns:
            Numbers, text and lists, which JSON keeps exactly.
        """
        return self._saved(**self._belief._asdict(), scale=self._belief.scales.max(initial=0))

    def _advance_compiled(self, regime: int, z: Array, u: Array) -> tuple[Belief, Array, Array]:
        """Take one step by the kernel, and return what `advance` would."""
        steps, mean, U, value, scales, diffuse = self._belief
        missing, (m,) = np.isnan(z), z.shape
        key = 0 if self.model.steps is None else regime, missing.tobytes()
        if self._system is None or self._system[0] != key:
            self._system = key, system_of_step(self._filtered.in_regime(regime), missing)
        trace = trace_for(1, len(mean), m, root_S=True)
        x, U, scales = mean[None].copy(), U.copy(), scales.copy()
        status, _, total = filter_pass(self._system[1], z[None], u[None], 0, x, U, scales, trace)
        check_status(status, steps)
        nu, T, gaps = trace.innovations[0], trace.root_S[0], int(np.count_nonzero(missing))
        S, value = T.T.dot(T), value + (total + (m - gaps) * LOG_2PI) / 2
        if gaps:
            nu[missing] = S[missing] = S[:, missing] = np.nan
        return Belief(steps + 1, trace.mean[0], U, value, scales, diffuse), nu, S

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> Self:
        """Restore a filter that was saved.

        Args:
            state: What the method `state` returned, in this release or an earlier one.

        Returns:
            A filter that goes on as the saved one would have.

        Raises:
            InputError: If the state is incomplete, or of another kind or a later format.
        """
        model, method, steps = cls._restored(state)
        restored = cls(model, method)
        restored.steps = steps
        n, scales, A = restored._filtered.n, restored._belief.scales, restored._belief.diffuse
        if "scales" in state:
            scales = stored_array(state, "scales", scales.shape)
        else:  # The first release kept one scale, in the units of the sensors.
            scale = stored_array(state, "scale", ()) / (abs(model.H).max() or 1)
            scales = np.full(scales.shape, scale)
        if model.diffuse:
            d = numbers("diffuse", entry(state, "diffuse")).size // n
            A = stored_array(state, "diffuse", (d, n)) if d else A[:0]
        dtype = float if len(A) else model.dtype
        mean = stored_array(state, "mean", (n,)).astype(dtype)
        spread = stored_array(state, "spread", (n, n)).astype(dtype)
        value = float(stored_array(state, "neg_log_likelihood", ()))
        restored._belief = Belief(steps, mean, spread, value, scales, A)
        return restored
