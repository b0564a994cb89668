import numpy as np

from cdident.estimation.adaptive import ProcessNoise, adapted

K = 300


def weights_for(increments, noise=0.3):
    """Each kick is read directly, so its smoother is a closed form."""
    z = increments + noise * np.random.default_rng(1).standard_normal(K)

    def smooth(weights):
        total = weights + noise**2
        cost = np.sum(z**2 / total + np.log(total)) / 2
        return ProcessNoise(np.sqrt(weights) * z / total, noise**2 / total, cost)

    return adapted(smooth, K, width=1).weights


def test_gaussian_kicks_keep_one_roughness():
    assert (weights_for(np.random.default_rng(0).standard_normal(K)) == 1).all()


def test_one_jump_is_given_a_roughness_of_its_own():
    weights = weights_for(np.where(np.arange(K) == 100, 15.0, 0.0))
    assert weights.argmax() == 100
    assert weights[100] > 100 * np.median(weights)
