"""The linear Gaussian state-space model."""

import numpy as np
from numpy.typing import ArrayLike

MATRICES = ("F", "B", "G", "H", "Q", "R", "x0", "P0")


class StateSpace:
    """x_k = F x_{k-1} + B u_{k-1} + G w_{k-1},  z_k = H x_k + noise,  for k = 1..K.

    w ~ N(0, Q), noise ~ N(0, R) and x_0 ~ N(x0, P0). Row k-1 of z (K, m) and of u (K, r)
    belongs to step k. Without B there is no input, without Q no process noise, and G
    defaults to the identity.
    """

    def __init__(
        self,
        *,
        F: ArrayLike,
        H: ArrayLike,
        R: ArrayLike,
        x0: ArrayLike,
        P0: ArrayLike,
        B: ArrayLike | None = None,
        Q: ArrayLike | None = None,
        G: ArrayLike | None = None,
    ) -> None:
        self.F, self.H, self.R, self.x0, self.P0 = (
            np.asarray(matrix, dtype=float) for matrix in (F, H, R, x0, P0)
        )
        self.n, self.m = self.F.shape[-1], self.H.shape[-2]
        self.B = np.zeros((self.n, 0)) if B is None else np.asarray(B, dtype=float)
        self.G = np.eye(self.n) if G is None else np.asarray(G, dtype=float)
        self.r, self.q = self.B.shape[-1], self.G.shape[-1]
        self.Q = np.zeros((self.q, self.q)) if Q is None else np.asarray(Q, dtype=float)
