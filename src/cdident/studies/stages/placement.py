"""Fit v and alpha from every layout of sensors, and set the errors beside the predicted ones."""

import numpy as np
import xarray as xr

from cdident.estimation.many import fit_many
from cdident.field.boundary.grid import with_nodes
from cdident.field.design.layout import given_layout
from cdident.studies.kinds.placement import Spec
from cdident.studies.search import COEFFICIENTS
from cdident.studies.stages.measure import described, measurements
from cdident.studies.stages.summary import root_mean_of
from cdident.transport.explicit import boundary_inputs, explicit_model


def identify(spec: Spec, simulated: xr.Dataset) -> xr.Dataset:
    """A failed fit is NaN."""
    problem, z, estimates = spec.problem, measurements(simulated, "run"), []
    for nodes in spec.layouts:
        fits = fit_many(
            explicit_model(with_nodes(problem, list(nodes))),
            z[..., [problem.sensors.nodes.index(node) for node in nodes]],
            boundary_inputs(problem),
            bounds=[spec.bounds.v, spec.bounds.alpha],
            method="conventional",
        )
        estimates.append(np.where(fits.failed[:, None], np.nan, fits.estimate))
    return xr.Dataset(
        {"estimate": (("layout", "replicate", "quantity"), estimates, described("estimate"))},
        {
            "layout": [", ".join(map(str, nodes)) for nodes in spec.layouts],
            "replicate": simulated["replicate"],
            "quantity": COEFFICIENTS,
        },
    )


def aggregate(spec: Spec, identified: xr.Dataset) -> xr.Dataset:
    """The layouts come best first."""
    problem, estimate = spec.problem, identified["estimate"]
    layouts = [given_layout(with_nodes(problem, list(nodes))) for nodes in spec.layouts]
    joint = np.array([layout.joint_error for layout in layouts])
    truth = xr.DataArray([problem.equation.given[x] for x in COEFFICIENTS], dims="quantity")
    rmse, stderr = root_mean_of((estimate - truth) ** 2)
    predicted = rmse.copy(data=[list(layout.stderr.values()) for layout in layouts])
    published = np.array([nodes == spec.published for nodes in spec.layouts])
    statistics = {
        "predicted_error": (predicted, "Cramer-Rao bound that a design gives"),
        "rmse": (rmse, "root mean square error"),
        "rmse_stderr": (stderr, "its Monte Carlo standard error"),
        "predicted_ratio": (predicted / rmse, "predicted over Monte Carlo error"),
        "joint_error": (
            xr.DataArray(joint / joint[published], dims="layout"),
            "predicted joint error, relative to the published layout's",
        ),
        "failed": (estimate.isnull().any("quantity").sum("replicate"), "failed fits"),
    }
    found = identified.assign(
        {name: value.assign_attrs(described(words)) for name, (value, words) in statistics.items()}
    )
    starred = np.char.add(found["layout"].values.astype(str), np.where(published, "*", ""))
    return found.assign_coords(layout=starred).isel(layout=np.argsort(joint, kind="stable"))
