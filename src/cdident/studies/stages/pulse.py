"""The imbedding study's plant, its records, and both methods on each of them."""

from itertools import product

import numpy as np
import xarray as xr

from cdident.estimation.imbedding import invariant_imbedding
from cdident.estimation.quasilinearization import quasilinearization
from cdident.statespace.affine import AffineModel
from cdident.statespace.arrays import Array
from cdident.statespace.model import StateSpace
from cdident.studies.kinds.imbedding import Spec
from cdident.studies.stages.measure import described
from cdident.studies.streams import normals

READINGS = {"amplitude": 1.0, "power": 0.5}
PARAMETERS = ["a", "b"]
MAX_ITERATIONS = 30
# The study prints three decimals of values near 22.
TOLERANCE = 2e-5


def plant(spec: Spec, variance: float) -> AffineModel:
    """y_k = (1 - a dt) y_{k-1} + b dt u_{k-1}, from rest, with unit prior variance."""
    base = StateSpace(F=1.0, B=0.0, H=1.0, R=variance, x0=0.0, P0=1.0)
    slopes = spec.dt * np.eye(2).reshape(2, 2, 1, 1)
    return AffineModel(base, {"F": -slopes[0], "B": slopes[1]})


def pulse(spec: Spec) -> Array:
    return (np.arange(spec.samples) < spec.pulse).astype(float)


def simulate(spec: Spec, replicates: range) -> xr.Dataset:
    """All noise levels scale the same draws, so that they can be compared draw by draw."""
    (a, b), y = spec.truth, [0.0]
    for u in pulse(spec):
        y.append(y[-1] + spec.dt * (b * u - a * y[-1]))
    clean = np.array(y[1:])
    signal = np.sqrt(np.mean(clean**2))
    deviation = np.array([signal / np.power(spec.ratios, power) for power in READINGS.values()])
    z = clean + np.multiply.outer(deviation, normals(spec, "run", replicates, spec.samples))
    return xr.Dataset(
        {
            "clean": ("sample", clean, described("output without noise")),
            "deviation": (("reading", "snr"), deviation, described("standard deviation of noise")),
            "measurement": (("reading", "snr", "replicate", "sample"), z, described("output")),
        },
        coords={
            "reading": list(READINGS),
            "snr": list(spec.ratios),
            "replicate": list(replicates),
            "sample": np.arange(1, spec.samples + 1),
        },
    )


def identify(spec: Spec, simulated: xr.Dataset) -> xr.Dataset:
    fits = []
    for reading, snr in product(READINGS, spec.ratios):
        records = simulated.sel(reading=reading, snr=snr)
        model = plant(spec, float(records["deviation"]) ** 2)
        z = records["measurement"].values[..., None]
        both = _imbedding(spec, model, z).merge(_quasilinearization(spec, model, z))
        fits.append(both.expand_dims(reading=[reading], snr=[snr]))
    nested = [fits[:2], fits[2:]]
    return simulated.merge(xr.combine_nested(nested, ["reading", "snr"], data_vars="all"))


def _imbedding(spec: Spec, model: AffineModel, z: Array) -> xr.Dataset:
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
    return xr.Dataset(
        {
            "imbedded": (
                ("prior", "replicate", "step", "parameter"),
                history,
                described("estimate"),
            ),
            "tracked": (("prior", "replicate", "sample"), outputs, described("filtered output")),
        },
        coords={"prior": list(priors), "step": steps, "parameter": PARAMETERS},
    )


def _quasilinearization(spec: Spec, model: AffineModel, z: Array) -> xr.Dataset:
    found = [
        quasilinearization(
            model, z, pulse(spec), start=start, tolerance=TOLERANCE, max_iterations=MAX_ITERATIONS
        )
        for start in (spec.near.start, spec.far.start)
    ]

    def padded(name: str) -> list[Array]:
        """A finished fit keeps its last values."""
        logs = [getattr(one, name) for one in found]
        return [log.take(range(MAX_ITERATIONS + 1), axis=1, mode="clip") for log in logs]

    each, path = ("start", "replicate"), ("start", "replicate", "iteration")
    responses = np.array(padded("outputs"))[:, :, :3, :, 0]
    return xr.Dataset(
        {
            "iterated": ((*path, "parameter"), padded("history"), described("estimate")),
            "misfit": (path, padded("misfit"), described("mean square residual")),
            "response": ((*each, "early", "sample"), responses, described("first model outputs")),
            "iterations": (each, [one.iterations for one in found], described("iterations")),
            "status": (each, [one.status for one in found], {"long_name": "why it stopped"}),
        },
        coords={
            "start": ["near", "far"],
            "iteration": range(MAX_ITERATIONS + 1),
            "early": range(3),
        },
    )
