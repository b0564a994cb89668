"""Invariant imbedding against quasilinearization on the plant y' + a y = b u."""

from itertools import product
from typing import Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from cdident.estimation.imbedding import invariant_imbedding
from cdident.estimation.quasilinearization import quasilinearization
from cdident.schema import Positive, Section, SettingError
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace
from cdident.statespace.parametric import AffineModel
from cdident.studies.datasets import dataset, described
from cdident.studies.experiment import Experiment, normals

Pair = tuple[float, float]
# The noise is the signal over this power of the ratio, for each way of reading that ratio.
RATIO_EXPONENTS = {"amplitude": 1.0, "power": 0.5}
PARAMETERS = ["a", "b"]
MAX_ITERATIONS = 30
# The study prints three decimals of values near 22.
TOLERANCE = 2e-5
# Estimates are close within this share of the truth. The study's only such figure is "about 5%".
CLOSE_SHARE = 0.05
# They are the same within this share.
SAME_SHARE = 0.01
# The study's own count of iterations is 8.
FEW_ITERATIONS = 10
# A claim holds if it is true of this share of the draws.
LEAST_SHARE_OF_DRAWS = 0.9
SHOWN_ITERATIONS = 10


class StartingPrior(Section):
    """The first estimate of (a, b), and the variance that invariant imbedding gives it."""

    start: Pair
    variance: Positive


class Spec(Experiment):
    """Both methods estimate a and b from the plant's response to one pulse of unit height.

    The study does not say whether its ratios of signal to noise are of amplitudes or of powers, so
    both readings are run. The tables and figures show the first replicate, read as amplitudes.

    Attributes:
        truth: The true a and b.
        dt: The time between samples.
        samples: The number of samples in a record.
        pulse: The number of samples that the pulse lasts.
        passes: How many times invariant imbedding goes through the record.
        ratios: Two ratios of signal to noise, the lower first. The signal is the root mean square
            of the clean output.
        near: A start near the truth.
        far: A start far from it.
        vague: A large variance, with which both starts are run again.
    """

    truth: tuple[Positive, Positive]
    dt: Positive
    samples: int = Field(ge=3, le=10_000)
    pulse: int = Field(ge=1)
    passes: int = Field(ge=4, le=1000)
    ratios: tuple[Positive, Positive]
    near: StartingPrior
    far: StartingPrior
    vague: Positive

    def priors(self) -> dict[str, StartingPrior]:
        """Return the two starts with their own variances, and then with the vague one."""
        own = {"near": self.near, "far": self.far}
        vague = {
            f"{k}-vague": StartingPrior(start=p.start, variance=self.vague) for k, p in own.items()
        }
        return own | vague

    def simulate(self, replicates: range) -> xr.Dataset:
        """Draw the records. All levels of noise scale the same draws, so that they form pairs."""
        (a, b), y = self.truth, [0.0]
        for u in pulse(self):
            y.append(y[-1] + self.dt * (b * u - a * y[-1]))
        clean = np.array(y[1:])
        signal = np.sqrt(np.mean(clean**2))
        deviation = np.array(
            [signal / np.power(self.ratios, power) for power in RATIO_EXPONENTS.values()]
        )
        z = clean + np.multiply.outer(deviation, normals(self, "run", replicates, self.samples))
        labels = {
            "reading": list(RATIO_EXPONENTS),
            "snr": list(self.ratios),
            "replicate": replicates,
        }
        return dataset(
            labels | {"sample": np.arange(1, self.samples + 1)},
            clean=("sample", clean, "output without noise"),
            deviation=(("reading", "snr"), deviation, "standard deviation of noise"),
            measurement=(("reading", "snr", "replicate", "sample"), z, "output"),
        )

    def identify(self, simulated: xr.Dataset) -> xr.Dataset:
        """Run both methods on each record, from each start."""
        fits = []
        for reading, snr in product(RATIO_EXPONENTS, self.ratios):
            records = simulated.sel(reading=reading, snr=snr)
            model = plant(self, float(records["deviation"]) ** 2)
            z = records["measurement"].values[..., None]
            both = _imbedding(self, model, z).merge(_quasilinearization(self, model, z))
            fits.append(both.expand_dims(reading=[reading], snr=[snr]))
        nested = [fits[:2], fits[2:]]
        joined = xr.combine_nested(
            nested, ["reading", "snr"], data_vars="all", combine_attrs="override"
        )
        return simulated.merge(joined)

    def aggregate(self, identified: xr.Dataset) -> xr.Dataset:
        """Test the study's claims on every replicate, and keep the first one's paths to draw."""
        truth = xr.DataArray(list(self.truth), {"parameter": identified["parameter"]})
        tests = _test_claims(self, identified, truth)
        passed = xr.concat([test.reset_coords(drop=True) for test in tests.values()], "claim")
        passed = passed.assign_coords(claim=list(tests))
        share = passed.mean("replicate")
        shown = identified.sel(reading="amplitude", drop=True).isel(replicate=0, drop=True)
        shown = shown.isel(iteration=slice(SHOWN_ITERATIONS + 1))
        first_pass = shown["imbedded"].sel(step=shown["sample"]).drop_vars("step")
        return shown.assign(_errors_by_pass(self, shown, truth)).assign(
            first_pass=described(first_pass, "estimate during the first pass"),
            truth=described(truth, "true value"),
            passed=described(passed, "the claim is true of this draw"),
            share=described(share, "share of the draws of which the claim is true"),
            holds=described(share >= LEAST_SHARE_OF_DRAWS, "the claim is true of most draws"),
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.ratios[0] < self.ratios[1]:
            raise SettingError("ratios", "put the lower ratio first")
        if self.truth[0] * self.dt >= 2:
            raise SettingError("dt", "makes the difference equation unstable; keep a dt below 2")
        return self


def plant(spec: Spec, variance: float) -> AffineModel:
    """Return the model y_k = (1 - a dt) y_{k-1} + b dt u_{k-1}, which starts from rest."""
    base = StateSpace(F=1.0, B=0.0, H=1.0, R=variance, x0=0.0, P0=1.0)
    slopes = spec.dt * np.eye(2).reshape(2, 2, 1, 1)
    return AffineModel(base, {"F": -slopes[0], "B": slopes[1]})


def pulse(spec: Spec) -> Array:
    """Return the input (samples,)."""
    return (np.arange(spec.samples) < spec.pulse).astype(float)


def _imbedding(spec: Spec, model: AffineModel, z: Array) -> xr.Dataset:
    """Run invariant imbedding on the records z from each prior, and keep its estimates."""
    priors = spec.priors()
    found = [
        invariant_imbedding(
            model, z, pulse(spec), start=prior.start, variance=prior.variance, passes=spec.passes
        )
        for prior in priors.values()
    ]
    # Every step of the first pass, and the end of each later one.
    steps = np.r_[: spec.samples, spec.samples : spec.samples * spec.passes + 1 : spec.samples]
    history = [one.history[:, steps] for one in found]
    outputs = [one.outputs[:, : spec.samples, 0] for one in found]
    return dataset(
        {"prior": list(priors), "step": steps, "parameter": PARAMETERS},
        imbedded=(("prior", "replicate", "step", "parameter"), history, "estimate"),
        tracked=(("prior", "replicate", "sample"), outputs, "filtered output"),
    )


def _quasilinearization(spec: Spec, model: AffineModel, z: Array) -> xr.Dataset:
    """Run quasilinearization on the records z from both starts, and keep its iterations."""
    found = [
        quasilinearization(
            model, z, pulse(spec), start=start, tolerance=TOLERANCE, max_iterations=MAX_ITERATIONS
        )
        for start in (spec.near.start, spec.far.start)
    ]

    def padded(name: str) -> list[Array]:
        """Extend a history to the most iterations. A finished fit keeps its last values."""
        logs = [getattr(one, name) for one in found]
        return [log.take(range(MAX_ITERATIONS + 1), axis=1, mode="clip") for log in logs]

    each, path = ("start", "replicate"), ("start", "replicate", "iteration")
    responses = np.array(padded("outputs"))[:, :, :3, :, 0]
    return dataset(
        {"start": ["near", "far"], "iteration": range(MAX_ITERATIONS + 1), "early": range(3)},
        iterated=((*path, "parameter"), padded("history"), "estimate"),
        misfit=(path, padded("misfit"), "mean square residual"),
        response=((*each, "early", "sample"), responses, "first model outputs"),
        iterations=(each, [one.iterations for one in found], "iterations"),
        status=(each, [one.status for one in found], "why it stopped"),
    )


def _test_claims(spec: Spec, found: xr.Dataset, truth: xr.DataArray) -> dict[str, xr.DataArray]:
    """Say for each claim of the study whether it is true of each replicate."""
    noisy, quiet = found.isel(snr=0), found.isel(snr=1)

    def imbedded(level: xr.Dataset, prior: str, passes: int = spec.passes) -> xr.DataArray:
        return level["imbedded"].sel(prior=prior, step=passes * spec.samples, drop=True)

    def iterated(level: xr.Dataset, start: str = "near") -> xr.DataArray:
        return level["iterated"].sel(start=start, drop=True).isel(iteration=-1, drop=True)

    def distance(one: xr.DataArray, other: xr.DataArray) -> xr.DataArray:
        return (abs(one - other) / truth).max("parameter", skipna=False)

    def still_to_go(level: xr.Dataset, prior: str) -> xr.DataArray:
        """Measure from the study's first row, after four passes, to the least-squares point."""
        return distance(imbedded(level, prior, passes=4), iterated(level))

    def still_moving(prior: str) -> xr.DataArray:
        """Measure from that row to the last estimate, which leaves out the bias of linearising."""
        return distance(imbedded(quiet, prior, passes=4), imbedded(quiet, prior))

    converged = (quiet["status"] == "converged").all("start")
    vague = imbedded(quiet, "near-vague")
    return {
        "imbedding-accurate": distance(vague, truth) <= CLOSE_SHARE,
        "quasilinearization-accurate": distance(iterated(quiet), truth) <= CLOSE_SHARE,
        "methods-agree": distance(vague, iterated(quiet)) <= CLOSE_SHARE,
        "variance-settles": still_moving("near-vague") < still_moving("near"),
        "variance-speeds": still_to_go(quiet, "near-vague") < still_to_go(quiet, "near"),
        "noise-slows": still_to_go(noisy, "near") > still_to_go(quiet, "near"),
        "forgets-start": distance(vague, imbedded(quiet, "far-vague")) <= SAME_SHARE,
        "same-point": converged & (distance(iterated(quiet), iterated(quiet, "far")) <= SAME_SHARE),
        "few-iterations": converged & (quiet["iterations"].max("start") <= FEW_ITERATIONS),
        "better-in-noise": distance(imbedded(noisy, "near"), truth)
        < distance(iterated(noisy), truth),
    }


def _errors_by_pass(spec: Spec, shown: xr.Dataset, truth: xr.DataArray) -> dict[str, xr.DataArray]:
    """Return each method's squared error over that of its start. An iteration counts as a pass."""
    passes = np.minimum(shown["iteration"], spec.passes) * spec.samples
    paths = {
        "imbedding_error": shown["imbedded"].sel(prior="near", step=passes),
        "iteration_error": shown["iterated"].sel(start="near"),
    }
    errors = {}
    for name, path in paths.items():
        squares = ((path - truth) ** 2).sum("parameter").reset_coords(drop=True)
        errors[name] = described(squares / squares[:, 0], "normalised error")
    return errors
