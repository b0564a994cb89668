"""The Legendre-Galerkin discretisation in space of C c_t + v c_x = (C alpha c_x)_x - k C c.

C is the capacity relative to the first layer's. At an interface, c and C alpha c_x are continuous.
Retardation and a storage zone enter as in `problem.coefficients`.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike
from scipy.linalg import block_diag, null_space

from cdident.errors import NumericalError
from cdident.problem.coefficients import DEFAULTS, Coefficients, value_of
from cdident.problem.sections import Boundary
from cdident.statespace.arrays import Array
from cdident.statespace.continuous import noisy_steps
from cdident.transport.layering import UNIFORM, Layering
from cdident.transport.scheme import Surroundings

_gauss = cache(legendre.leggauss)

DEGREES = (6, 9, 13, 18, 26, 36, 50, 70, 100, 140, 200)


class Galerkin:
    """A spectral scheme, in which c is a polynomial on each layer.

    The Legendre coefficients of c, orthonormal under C, are V a + L b.

    b = (f, g) holds the boundary histories. The columns of V are continuous, vanish at ends of the
    first kind and are orthonormal, smoothest first. Those of L carry the values of such ends and
    are orthogonal to V, which keeps the time derivative of b out of the equation for the n states
    a. A uniform medium has one polynomial of the given degree, and several pieces have lower ones.

    With `storage`, the states go on with V's coefficients of the stored concentration, since its
    other part never acts on a. With `flux`, what is read is c - (alpha / v) c_x.
    """

    def __init__(
        self,
        domain: tuple[float, float],
        left: Boundary,
        right: Boundary,
        degree: int,
        layering: Layering = UNIFORM,
        storage: bool = False,
        flux: bool = False,
    ) -> None:
        self._regions, self._flux = 1 + storage, flux
        self.ends, self.layering, self._edges = (left, right), layering, layering.edges(domain)
        self._widths, middles = np.diff(self._edges), (self._edges[1:] + self._edges[:-1]) / 2
        self._degree = degree = math.ceil(degree / math.sqrt(len(middles)))
        self._capacities, self._middles = layering.capacity(middles), middles
        orders = 2 * np.arange(degree + 1) + 1
        self._norms = np.sqrt(orders / (self._widths * self._capacities)[:, None])
        points, weights = _gauss(4 * degree + 100 // len(middles))
        self.nodes: Array = (middles[:, None] + np.outer(self._widths / 2, points)).ravel()
        self._weights = np.outer(self._widths * self._capacities / 2, weights).ravel()
        self._at_nodes, self._at_ends = self._basis(self.nodes), self._basis(self._edges[[0, -1]])

        i, j = np.indices((degree + 1, degree + 1))
        # Entry (i, j) is the integral of C p_i p_j'.
        unit = np.where((j > i) & ((i + j) % 2 == 1), 2 * np.sqrt(np.outer(orders, orders)), 0)
        self._derivative = block_diag(*(unit / width for width in self._widths))

        fixed = [side for side, end in enumerate(self.ends) if end.kind == "first"]
        constraints = np.vstack([self._at_ends[fixed], self._jumps()])
        self._V, self._L = self._smoothest_first(constraints), np.zeros((constraints.shape[1], 2))
        self._L[:, fixed] = np.linalg.pinv(constraints)[:, : len(fixed)]
        self.modes = self._V.shape[1]
        self.n = self._regions * self.modes
        self._bases: dict[bytes, Array] = {}
        self._last: tuple[Coefficients, tuple[Array, Array]] = {}, (self._V, self._L)
        self._projection = (self._at_nodes @ self._V).T * self._weights

    def dynamics(self, coefficients: Coefficients) -> tuple[Array, Array]:
        """Compute A (n, n) and B (n, 2) of a' = A a + B b.

        The last result is kept, since most trials of a search leave these coefficients unchanged.
        """
        if (last := self._last)[0] != coefficients:
            self._last = last = dict(coefficients), self._dynamics(coefficients)
        return last[1]

    def _dynamics(self, coefficients: Coefficients) -> tuple[Array, Array]:
        """Add retardation, and the exchange with any storage zone, to the transport."""
        _, R, beta, gamma = (value_of(coefficients, name) for name in DEFAULTS)
        A, B = self._transport(coefficients)
        if self._regions == 2:
            exchange = gamma * np.eye(self.modes)
            back = exchange * beta / (1 - beta)
            A, B = np.block([[A - exchange, exchange], [back, -back]]), np.vstack([B, 0 * B])
        return A / (beta * R), B / (beta * R)

    def _transport(self, coefficients: Coefficients) -> tuple[Array, Array]:
        """Form A and B of convection, diffusion and decay in the mobile region."""
        v, k, derivative = coefficients["v"], coefficients["k"], self._derivative
        speeds = self._by_row(v / self._capacities)
        form = -derivative.T @ self._conducted(coefficients) - speeds * derivative
        form -= k * np.eye(len(form))
        load = np.zeros_like(self._L)
        for side, (end, trace) in enumerate(zip(self.ends, self._at_ends, strict=True)):
            if end.kind in ("first", "open"):
                continue
            alpha = self.layering.diffusivity(coefficients, self.nodes[[-side]])[0]
            conductance = alpha * self._capacities[-side]
            if end.kind == "second":
                load[:, side] = (conductance if side else -conductance) * trace
            else:
                exchange = coefficients.get(("lambda_left", "lambda_right")[side], end.exchange)
                transfer = abs(v) if end.kind == "flux" else conductance * exchange
                form -= transfer * np.outer(trace, trace)
                load[:, side] = transfer * trace
        return self._V.T @ form @ self._V, self._V.T @ (form @ self._L + load)

    def by_velocity(self, coefficients: Coefficients) -> tuple[Array, Array]:
        """Differentiate A and B by v, in which they are linear on either side of 0."""
        step = math.copysign(coefficients["alpha"] / self._widths[0], coefficients["v"])
        here, there = (self.dynamics({**coefficients, "v": v}) for v in (0.0, step))
        return (there[0] - here[0]) / step, (there[1] - here[1]) / step

    def steps(
        self, coefficients: Coefficients, around: Surroundings, lengths: Array
    ) -> dict[str, Array]:
        """Compute F and Q of the whole system, which are exact for steps of any length."""
        A, n = around.A.copy(), self.n
        own, B = self.dynamics(coefficients)
        A[:n, :n] += own
        A[:n] += B @ around.ends
        return dict(zip("FQ", noisy_steps(A, around.W, lengths), strict=True))

    def readout(self, positions: ArrayLike, coefficients: Coefficients) -> tuple[Array, Array]:
        """Compute H (p, n) and D (p, 2) of c(positions) = H a + D b."""
        x = np.atleast_1d(np.asarray(positions, float))
        if (basis := self._bases.get(x.tobytes())) is None:
            basis = self._bases[x.tobytes()] = self._basis(x)
        if self._flux:
            if not coefficients["v"]:
                raise NumericalError("a flux-averaged concentration needs a flow")
            lengths = self.layering.capacity(x)[:, None] / coefficients["v"]
            basis = basis - lengths * basis @ self._conducted(coefficients)
        H = np.zeros((len(x), self.n))
        H[:, : self.modes] = basis @ self._V
        return H, basis @ self._L

    def project(self, profile: Array) -> Array:
        """Find the state of a profile that is given at `nodes`, along its first axis."""
        return self.in_equilibrium(self._projection @ profile)

    def in_equilibrium(self, mobile: Array) -> Array:
        """Make the state whose storage equals its `mobile` part, along the first axis."""
        return np.concatenate([mobile] * self._regions)

    def smooth_covariance(self, length: float) -> Array:
        """Find the state's covariance for a profile of variance 1, correlated over `length`."""
        distances = np.subtract.outer(self.nodes, self.nodes) / length
        return self.project(self.project(np.exp(-0.5 * distances**2)).T)

    def _conducted(self, coefficients: Coefficients) -> Array:
        """Form the matrix that takes the coefficients of c to those of alpha c_x."""
        if not self.layering.knots:
            alphas = self.layering.diffusivity(coefficients, self._middles)
            return np.asarray(self._by_row(alphas) * self._derivative)
        weights = self._weights * self.layering.diffusivity(coefficients, self.nodes)
        return np.asarray(self._at_nodes.T * weights @ self._at_nodes @ self._derivative)

    def _jumps(self) -> Array:
        """Form the rows that give the jump of c at each inner edge."""
        inner, pieces = self._edges[1:-1], np.arange(len(self._widths))
        return np.asarray(self._basis(inner, pieces[1:]) - self._basis(inner, pieces[:-1]))

    def _smoothest_first(self, constraints: Array) -> Array:
        """Find an orthonormal basis of the profiles that meet the constraints, smoothest first."""
        count, size = constraints.shape
        if len(self._widths) == 1:
            corrections = -np.linalg.solve(constraints[:, :count], constraints[:, count:])
            return np.linalg.qr(np.vstack([corrections, np.eye(size - count)]))[0]
        V = null_space(constraints)
        # In an endless medium a shape is smooth if it changes little over its own piece.
        widths = self._by_row(self._widths) if self.layering.endless else 1
        slopes = widths * self._derivative @ V
        return np.asarray(V @ np.linalg.eigh(slopes.T @ slopes)[1])

    def _by_row(self, by_piece: Array) -> Array:
        """Repeat each piece's value for all its polynomials, as a column."""
        return np.repeat(by_piece, self._degree + 1)[:, None]

    def _basis(self, positions: ArrayLike, piece: Array | None = None) -> Array:
        """Evaluate all the polynomials at some positions, each of which lies in its `piece`."""
        x = np.atleast_1d(np.asarray(positions, float))
        piece = np.searchsorted(self._edges[1:-1], x) if piece is None else piece
        scaled = 2 * (x - self._edges[piece]) / self._widths[piece] - 1
        basis = np.zeros((len(x), *self._norms.shape))
        basis[np.arange(len(x)), piece] = (
            legendre.legvander(scaled, self._degree) * self._norms[piece]
        )
        return basis.reshape(len(x), self._norms.size)


def finer(degree: int) -> int:
    """Return the next degree to try after this one."""
    return next((larger for larger in DEGREES if larger > 1.25 * degree), round(1.3 * degree))


def sufficient_degree(
    solve: Callable[[int], Array], tolerance: float, least: int = DEGREES[0]
) -> tuple[int, float]:
    """Find the first degree whose solution the next changes by less than `tolerance`, in RMS.

    Returns that change too, which exceeds the tolerance if even the last degree is too low.
    """
    degree, coarse = least, solve(least)
    while True:
        fine = solve(finer(degree))
        change = float(np.sqrt(np.nanmean((fine - coarse) ** 2)))
        if change <= tolerance or degree >= DEGREES[-1]:
            return degree, change
        degree, coarse = finer(degree), fine
