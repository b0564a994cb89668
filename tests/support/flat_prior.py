"""An oracle for a diffuse start: generalised least squares on the dense joint Gaussian."""

import numpy as np
from support.joint_gaussian import JointGaussian


class FlatPrior:
    """The diffuse states of step 0 are unknown constants. F must not lose any of them."""

    def __init__(self, model, K, u=None):
        diffuse = list(model.diffuse)
        # Any proper prior for them will do, since a flat one is added to it.
        P0 = model.P0.copy()
        P0[diffuse, :] = P0[:, diffuse] = 0
        P0[diffuse, diffuse] = 1
        proper = model.replace(P0=P0, diffuse=False)
        self.joint = JointGaussian(proper, K, u)
        moved = [
            JointGaussian(proper.replace(x0=model.x0 + unit), K, u)
            for unit in np.eye(model.n)[diffuse]
        ]
        self.Z = np.column_stack([one.z_mean - self.joint.z_mean for one in moved])
        self.X = np.column_stack([one.x_mean - self.joint.x_mean for one in moved])
        # The likelihood is per unit of the diffuse states at step 1.
        self.log_volume = np.linalg.slogdet(model.at(0).F[np.ix_(diffuse, diffuse)])[1]

    def _regression(self, z):
        seen = ~np.isnan(z.ravel())
        weights, Z = np.linalg.inv(self.joint.z_cov[np.ix_(seen, seen)]), self.Z[seen]
        information = Z.T @ weights @ Z
        estimate = np.linalg.solve(
            information, Z.T @ weights @ (z.ravel() - self.joint.z_mean)[seen]
        )
        left = z - (self.Z @ estimate).reshape(z.shape)
        return left, estimate, information, self.X - self.joint.cross[:, seen] @ weights @ Z

    def neg_log_likelihood(self, z):
        left, _, information, _ = self._regression(z)
        log_size = np.linalg.slogdet(information)[1] / 2 - self.log_volume
        return self.joint.neg_log_likelihood(left) + log_size

    def disturbances(self, z):
        seen = ~np.isnan(z.ravel())
        weights, Z = np.linalg.inv(self.joint.z_cov[np.ix_(seen, seen)]), self.Z[seen]
        regressed = weights @ Z @ np.linalg.solve(Z.T @ weights @ Z, Z.T @ weights)
        return self.joint.disturbances(z, weights - regressed)

    def smoothed(self, z):
        left, estimate, information, unexplained = self._regression(z)
        mean, cov = self.joint.smoothed(left)
        unexplained = unexplained.reshape(*mean.shape, -1)
        added = unexplained @ np.linalg.inv(information) @ unexplained.mT
        return mean + (self.X @ estimate).reshape(mean.shape), cov + added
