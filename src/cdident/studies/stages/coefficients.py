"""Fit v and alpha to every replicate."""

import xarray as xr

from cdident.estimation.many import fit_many
from cdident.studies.kinds.coefficients import Method, Spec
from cdident.studies.search import COEFFICIENTS
from cdident.studies.stages.measure import described, measurements
from cdident.studies.streams import seed_sequence
from cdident.transport.explicit import boundary_inputs, explicit_model


def identify(spec: Spec, simulated: xr.Dataset) -> xr.Dataset:
    cases = []
    for case in spec.cases:
        fits = [_fit(spec, simulated, case, *method) for method in spec.methods.items()]
        cases.append(xr.concat(fits, "method").assign_coords(method=list(spec.methods)))
        if spec.reference:
            best = _fit(spec, simulated, case, "reference", spec.reference)
            cases[-1]["optimum"] = best["estimate"].where(best["converged"])
    return xr.concat(cases, "case").assign_coords(
        case=simulated["case"], replicate=simulated["replicate"], quantity=COEFFICIENTS
    )


def _fit(spec: Spec, simulated: xr.Dataset, case: str, label: str, method: Method) -> xr.Dataset:
    fits = fit_many(
        explicit_model(spec.problem, spec.variance(case)),
        measurements(simulated, case),
        boundary_inputs(spec.problem),
        bounds=[spec.bounds.v, spec.bounds.alpha],
        method=method.criterion,
        optimiser=method.optimiser,
        seeds=[seed_sequence(spec, f"{case}/{label}", i) for i in simulated["replicate"].values],
    )
    return xr.Dataset(
        {
            "estimate": (("replicate", "quantity"), fits.estimate, described("estimate")),
            "criterion": (
                "replicate",
                fits.neg_log_likelihood,
                described("negative log-likelihood"),
            ),
            "status": ("replicate", fits.status, {"long_name": "why the optimiser stopped"}),
            "converged": ("replicate", fits.converged, {"long_name": "an optimum was verified"}),
            "unusable": ("replicate", fits.failed, {"long_name": "the fit gave no answer"}),
            "evaluations": ("replicate", fits.evaluations, described("criterion evaluations")),
        }
    )
