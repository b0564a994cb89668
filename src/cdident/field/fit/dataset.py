"""A fit as an xarray Dataset."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from cdident.estimation.estimate import Estimate
from cdident.field.fit.quantities import unit_names

if TYPE_CHECKING:
    import xarray as xr

    from cdident.field.fit.result import TransportFit

STATISTICS = ("estimate", "stderr", "low", "high")


def as_dataset(fit: "TransportFit") -> "xr.Dataset":
    import xarray as xr

    setup, names = fit.setup, list(fit.parameters)
    length, time, value = unit_names(setup.problem)
    reading = {"units": value} if value else {}
    ends = [np.full(len(setup.t), np.nan) if x is None else x for x in setup.measured]
    variables: dict[str, Any] = {
        "value": (("quantity", "statistic"), [_numbers(x) for x in fit.parameters.values()]),
        "measurement": (("t", "sensor"), setup.values, reading),
        "fitted": (("t", "sensor"), fit.fitted, reading),
        "residual": (("t", "sensor"), fit.residuals, reading),
        "end_measurement": (("t", "side"), np.column_stack(ends)),
    }
    coordinates: dict[str, Any] = {
        "quantity": names,
        "unit": ("quantity", [found.unit for found in fit.parameters.values()]),
        "statistic": ("statistic", list(STATISTICS), {"comment": "low and high bound 95%"}),
        "t": ("t", setup.t, {"long_name": f"time in {time}"}),
        "sensor": ("sensor", setup.positions, {"long_name": f"position in {length}"}),
        "sensor_name": ("sensor", list(setup.names)),
        "side": ["left", "right"],
        "end": ("side", list(setup.domain)),
    }
    if setup.origin is not None:
        coordinates["date"] = ("t", setup.dates(setup.t))
    if fit.offsets:
        variables["offset"] = (("sensor", "statistic"), [_numbers(x) for x in fit.offsets.values()])
    if fit.windows:
        bounds = np.array([(window.start, window.end) for window in fit.windows])
        found = [[w.parameters.get(x) if w.converged else None for x in names] for w in fit.windows]
        numbers = [[_numbers(x if x and x.identifiable else None) for x in row] for row in found]
        variables["window_value"] = (("window", "quantity", "statistic"), numbers)
        coordinates |= {
            "window_start": ("window", bounds[:, 0]),
            "window_end": ("window", bounds[:, 1]),
        }
    if detail := fit.detail:
        coordinates |= {"x": detail.x, "v": detail.v, "alpha": detail.alpha}
        variables["field"] = (("t", "x"), detail.field, reading)
        variables["excess"] = (
            ("alpha", "v"),
            detail.excess,
            {"long_name": "-ln L less its minimum"},
        )
    attributes = {
        "summary": json.dumps(fit.to_dict()),
        "problem": setup.problem.model_dump_json(exclude_defaults=True),
    }
    return xr.Dataset(variables, coordinates, attributes)


def _numbers(found: Estimate | None) -> list[float]:
    return (
        [np.nan] * len(STATISTICS) if found is None else [found.estimate, found.stderr, *found.ci95]
    )
