"""An oracle with no recursion in it: all states and measurements as one Gaussian vector."""

import numpy as np
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal

from cdident.statespace.model import StateSpace


class JointGaussian:
    def __init__(self, model, K, u=None):
        n, q = model.n, model.q
        u = np.zeros((K, 0)) if u is None else u
        steps = [model.at(k) for k in range(K)]
        mean, loading = model.x0, np.eye(n, n + K * q)
        means, loadings = [], []
        for k, step in enumerate(steps):
            mean, loading = step.F @ mean + step.B @ u[k], step.F @ loading
            loading[:, n + k * q : n + (k + 1) * q] = step.G
            means.append(mean)
            loadings.append(loading)
        loading, H = np.vstack(loadings), block_diag(*(step.H for step in steps))
        self.K, self.n = K, n
        self.x_mean = np.concatenate(means)
        self.x_cov = loading @ block_diag(model.P0, *(step.Q for step in steps)) @ loading.T
        self.z_mean, self.cross = H @ self.x_mean, self.x_cov @ H.T
        D = np.broadcast_to(model.D, (model.regimes, model.m, model.r))
        regime = np.arange(K) % len(D) if model.regime is None else model.regime
        self.z_mean += (D[regime] @ u[..., None]).ravel()
        # The covariances of all the process noise, of all the sensors' noise, and between them.
        Q, R = (block_diag(*(getattr(step, name) for step in steps)) for name in "QR")
        between = np.zeros((q, model.m)) if model.cross_cov is None else model.cross_cov
        between = block_diag(*np.broadcast_to(between, (model.regimes, q, model.m))[regime])
        x_with_noise = loading[:, n:] @ between
        self.z_cov = H @ self.cross + R + H @ x_with_noise + (H @ x_with_noise).T
        self.cross = self.cross + x_with_noise
        self.noises_with_z = np.vstack(
            [Q @ (H @ loading[:, n:]).T + between, (H @ x_with_noise).T + R]
        )
        self.noise_variances, self.q = np.r_[Q.diagonal(), R.diagonal()], q

    def neg_log_likelihood(self, z):
        seen = ~np.isnan(z.ravel())
        cov = self.z_cov[np.ix_(seen, seen)]
        return -multivariate_normal(self.z_mean[seen], cov).logpdf(z.ravel()[seen])

    def smoothed(self, z):
        seen, K, n = ~np.isnan(z.ravel()), self.K, self.n
        gain = np.linalg.solve(self.z_cov[np.ix_(seen, seen)], self.cross[:, seen].T).T
        mean = self.x_mean + gain @ (z.ravel() - self.z_mean)[seen]
        cov = (self.x_cov - gain @ self.cross[:, seen].T).reshape(K, n, K, n)
        return mean.reshape(K, n), cov[np.arange(K), :, np.arange(K)]

    def disturbances(self, z, weights=None):
        """For w and then the sensors' noise: the mean, its error's variance, and its own."""
        seen = ~np.isnan(z.ravel())
        if weights is None:
            weights = np.linalg.inv(self.z_cov[np.ix_(seen, seen)])
        gain = self.noises_with_z[:, seen] @ weights
        explained = (gain * self.noises_with_z[:, seen]).sum(axis=1)
        found = gain @ (z.ravel() - self.z_mean)[seen], self.noise_variances - explained, explained
        halves = np.split(np.array(found), [self.K * self.q], axis=1)
        return [half.reshape(3, self.K, -1) for half in halves]

    def filtered(self, z):
        rows = np.arange(self.K)[:, None]
        so_far = [self.smoothed(np.where(rows <= k, z, np.nan)) for k in range(self.K)]
        return tuple(np.array([each[i][k] for k, each in enumerate(so_far)]) for i in (0, 1))


def random_covariance(rng, size, lead=()):
    root = rng.normal(size=(*lead, size, size))
    return root @ root.mT / max(size, 1) + 0.1 * np.eye(size)


def correlated(model, seed=0):
    """The same model with a random joint covariance of its two noises."""
    q, lead = model.q, () if model.steps is None else (model.regimes,)
    joint = random_covariance(np.random.default_rng(seed), q + model.m, lead)
    return model.replace(Q=joint[..., :q, :q], R=joint[..., q:, q:], cross_cov=joint[..., :q, q:])


def random_case(seed, n=3, m=2, r=1, q=2, K=8, varying=False, missing=0.0):
    """A model with full covariances, with z and u."""
    rng = np.random.default_rng(seed)
    lead = (K,) if varying else ()
    F = rng.normal(size=(*lead, n, n))
    model = StateSpace(
        F=0.9 * F / np.linalg.norm(F, 2, axis=(-2, -1), keepdims=True),
        B=rng.normal(size=(*lead, n, r)),
        G=rng.normal(size=(*lead, n, q)),
        H=rng.normal(size=(*lead, m, n)),
        Q=random_covariance(rng, q, lead),
        R=random_covariance(rng, m, lead),
        x0=rng.normal(size=n),
        P0=random_covariance(rng, n),
    )
    z = 2 * rng.normal(size=(K, m))
    z.ravel()[1:][rng.random(K * m - 1) < missing] = np.nan
    return model, z, rng.normal(size=(K, r))
