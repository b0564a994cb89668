"""The imbedding study's claims, each turned into a test of one noise draw."""

import numpy as np
import xarray as xr

from cdident.studies.kinds.imbedding import Spec
from cdident.studies.stages.measure import described

# The study's one figure for accuracy is "about 5%", and its count of iterations is 8.
CLOSE = 0.05
SAME = 0.01
ITERATIONS = 10
# A claim holds if it is true of this share of the draws.
MOST = 0.9
SHOWN_ITERATIONS = 10


def aggregate(spec: Spec, identified: xr.Dataset) -> xr.Dataset:
    truth = xr.DataArray(list(spec.truth), {"parameter": identified["parameter"]})
    tests = _tests(spec, identified, truth)
    passed = xr.concat([test.reset_coords(drop=True) for test in tests.values()], "claim")
    passed = passed.assign_coords(claim=list(tests))
    share = passed.mean("replicate")
    shown = identified.sel(reading="amplitude", drop=True).isel(replicate=0, drop=True)
    shown = shown.isel(iteration=slice(SHOWN_ITERATIONS + 1))
    return shown.assign(_errors_by_pass(spec, shown, truth)).assign(
        first_pass=shown["imbedded"].sel(step=shown["sample"]).drop_vars("step"),
        truth=truth.assign_attrs(described("true value")),
        passed=passed.assign_attrs(long_name="the claim is true of this draw"),
        share=share.assign_attrs(described("share of the draws of which the claim is true")),
        holds=(share >= MOST).assign_attrs(long_name="the claim is true of most draws"),
    )


def _tests(spec: Spec, found: xr.Dataset, truth: xr.DataArray) -> dict[str, xr.DataArray]:
    noisy, quiet = found.isel(snr=0), found.isel(snr=1)

    def imbedded(level: xr.Dataset, prior: str, passes: int = spec.passes) -> xr.DataArray:
        return level["imbedded"].sel(prior=prior, step=passes * spec.samples, drop=True)

    def iterated(level: xr.Dataset, start: str = "near") -> xr.DataArray:
        return level["iterated"].sel(start=start, drop=True).isel(iteration=-1, drop=True)

    def gap(one: xr.DataArray, other: xr.DataArray) -> xr.DataArray:
        return (abs(one - other) / truth).max("parameter", skipna=False)

    def still_to_go(level: xr.Dataset, prior: str) -> xr.DataArray:
        """After four passes, the study's first row, to the record's least-squares point."""
        return gap(imbedded(level, prior, passes=4), iterated(level))

    def still_moving(prior: str) -> xr.DataArray:
        """The same, to its own last estimate, which leaves out the bias of linearising."""
        return gap(imbedded(quiet, prior, passes=4), imbedded(quiet, prior))

    converged = (quiet["status"] == "converged").all("start")
    vague = imbedded(quiet, "near-vague")
    return {
        "imbedding-accurate": gap(vague, truth) <= CLOSE,
        "quasilinearization-accurate": gap(iterated(quiet), truth) <= CLOSE,
        "methods-agree": gap(vague, iterated(quiet)) <= CLOSE,
        "variance-settles": still_moving("near-vague") < still_moving("near"),
        "variance-speeds": still_to_go(quiet, "near-vague") < still_to_go(quiet, "near"),
        "noise-slows": still_to_go(noisy, "near") > still_to_go(quiet, "near"),
        "forgets-start": gap(vague, imbedded(quiet, "far-vague")) <= SAME,
        "same-point": converged & (gap(iterated(quiet), iterated(quiet, "far")) <= SAME),
        "few-iterations": converged & (quiet["iterations"].max("start") <= ITERATIONS),
        "better-in-noise": gap(imbedded(noisy, "near"), truth) < gap(iterated(noisy), truth),
    }


def _errors_by_pass(spec: Spec, shown: xr.Dataset, truth: xr.DataArray) -> dict[str, xr.DataArray]:
    """The squared error over that of the start. One iteration costs about one pass."""
    passes = np.minimum(shown["iteration"], spec.passes) * spec.samples
    paths = {
        "imbedding_error": shown["imbedded"].sel(prior="near", step=passes),
        "iteration_error": shown["iterated"].sel(start="near"),
    }
    errors = {}
    for name, path in paths.items():
        squares = ((path - truth) ** 2).sum("parameter").reset_coords(drop=True)
        errors[name] = (squares / squares[:, 0]).assign_attrs(described("normalised error"))
    return errors
