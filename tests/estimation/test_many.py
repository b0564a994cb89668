import numpy as np
import pytest
from scipy.optimize import minimize
from support.replicates import replicates

from cdident.errors import InputError
from cdident.estimation.many import fit_many
from cdident.estimation.optimisers.settings import Annealing, Genetic, Local
from cdident.filters.kalman import neg_log_likelihood
from cdident.statespace.model import StateSpace
from cdident.statespace.parametric import AffineModel

BOX = [(0, 5), (0, 5)]
WHITE = StateSpace(F=0, H=0, R=0, x0=0, P0=0)


def test_the_estimate_is_the_one_that_scipy_finds_on_the_single_series_filter():
    model, z, u, truth = replicates("2.2-mixed", 1e-2, 1)
    peer = minimize(
        lambda theta: neg_log_likelihood(model(theta), z[0], u),
        truth,
        method="Nelder-Mead",
        options={"xatol": 1e-7},
    )
    fits = fit_many(model, z[0], u, bounds=BOX)
    assert fits.estimate[0] == pytest.approx(peer.x, abs=1e-6)
    assert fits.neg_log_likelihood[0] == pytest.approx(peer.fun, abs=1e-9)


def test_fits_with_and_without_the_gradient_agree_to_eight_digits():
    model, z, u, _ = replicates("4.2", 4e-4, 16)
    without = fit_many(model, z, u, bounds=BOX, method="svd")
    with_ = fit_many(model, z, u, bounds=BOX, method="conventional", optimiser=Local(gradient=True))
    assert without.converged.all()
    assert with_.converged.all()
    assert without.estimate == pytest.approx(with_.estimate, abs=1e-8)


@pytest.mark.parametrize("example", ["2.2-first", "2.2-mixed"])
def test_svd_errors_fall_as_the_root_of_delta_down_to_1e_16(example):
    scaled = []
    for delta in (1e-10, 1e-16):
        model, z, u, truth = replicates(example, delta, 16)
        fits = fit_many(model, z, u, bounds=BOX, method="svd")
        assert fits.converged.all()
        scaled.append((fits.estimate - truth) / np.sqrt(delta))
    assert scaled[1] == pytest.approx(scaled[0], abs=0.02)


def test_a_filter_told_too_small_a_variance_still_converges():
    estimates = []
    for delta in (1e-12, 1e-16):
        model, z, u, _ = replicates("2.2-mixed", [delta, 1e-4], 16, true_variance=1e-4)
        fits = fit_many(model, z, u, bounds=BOX, method="svd")
        assert fits.converged.all()
        estimates.append(fits.estimate)
    assert estimates[1] == pytest.approx(estimates[0], abs=1e-6)


def test_the_printed_filter_finds_the_optimum_through_its_round_off():
    model, z, u, _ = replicates("2.2-first", [1e-13, 1e-4], 16, true_variance=1e-4)
    printed, svd = (fit_many(model, z, u, bounds=BOX, method=m) for m in ("printed", "svd"))
    assert not printed.failed.any()
    assert printed.estimate == pytest.approx(svd.estimate, abs=1e-3)


@pytest.mark.parametrize("optimiser", [Annealing(), Genetic()])
def test_a_global_search_ends_near_the_optimum_and_has_not_failed(optimiser):
    model, z, u, _ = replicates("2.1-coarse", 1e-2, 4)
    options = {"bounds": [(0, 1)] * 2, "method": "conventional", "seeds": range(4)}
    fits = fit_many(model, z, u, optimiser=optimiser, **options)
    assert fits.estimate == pytest.approx(fit_many(model, z, u, **options).estimate, abs=1e-4)
    assert not fits.failed.any()
    assert not fits.converged.any()
    assert (fits.evaluations == 1000).all()


@pytest.mark.parametrize(
    "optimiser",
    [Local(), Local(gradient=True), Annealing(evaluations=120), Genetic(evaluations=60)],
)
def test_no_bit_of_a_fit_depends_on_the_other_series_or_on_threads(optimiser):
    model, z, u, _ = replicates("2.2-first", 1e-2, 19)
    seeds = np.random.SeedSequence(0).spawn(19)
    start = np.random.default_rng(0).uniform(0, 5, (19, 2))

    def run(rows, threads=1):
        options = {"bounds": BOX, "method": "conventional", "optimiser": optimiser}
        own = {"start": start[rows], "seeds": [seeds[row] for row in rows]}
        fits = fit_many(model, z[rows], u, threads=threads, **own, **options)
        return np.column_stack([fits.estimate, fits.neg_log_likelihood, fits.evaluations])

    together = run(list(range(19)))
    np.testing.assert_array_equal(run(list(range(19))[::-1], threads=2)[::-1], together)
    for row in (0, 7, 18):
        np.testing.assert_array_equal(run([row])[0], together[row])


@pytest.mark.parametrize(
    "build", [AffineModel(WHITE, {"R": np.ones((1, 1, 1))}), lambda t: WHITE.replace(R=t[0])]
)
@pytest.mark.parametrize("optimiser", [Local(), Local(gradient=True)])
def test_the_variance_of_white_noise_is_its_mean_square(build, optimiser):
    z = np.random.default_rng(0).normal(size=(2, 30, 1))
    fits = fit_many(build, z, bounds=[(0, 10)], optimiser=optimiser)
    assert fits.converged.all()
    assert fits.estimate == pytest.approx((z**2).mean(axis=1), rel=1e-7)


def test_a_start_without_a_likelihood_is_reported_and_harms_no_other_fit():
    build, z = AffineModel(WHITE, {"R": np.ones((1, 1, 1))}), np.ones((2, 5, 1))
    fits = fit_many(build, z, bounds=[(-1, 3)], start=[[2], [-0.5]])
    assert list(fits.status) == ["converged", "undefined"]
    assert list(fits.failed) == [False, True]
    np.testing.assert_allclose(fits.estimate, [[1], [np.nan]])
    assert "1 converged, 1 undefined" in str(fits)
    assert fits.to_xarray()["failed_evaluations"][1] == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bounds": (0, 5)}, "bounds must be one"),
        ({"bounds": [(0, 5), (1, 1)]}, r"bounds\[1\]"),
        ({"bounds": [(0, 5), (0, np.inf)]}, "bounds must be finite"),
        ({"start": (1, 6)}, r"start 6 lies outside bounds\[1\]"),
        ({"start": (1, 1, 1)}, "start must have shape"),
        ({"start": np.ones((3, 2))}, "start has 3 rows"),
        ({"seeds": [1]}, "seeds must be 2"),
        ({"optimiser": "genetic"}, "optimiser must be"),
    ],
)
def test_bad_arguments_are_named(change, message):
    model, z, u, _ = replicates("2.2-first", 1e-2, 2)
    with pytest.raises(InputError, match=message):
        fit_many(model, z, u, **({"bounds": BOX} | change))
