"""How much of a tracer's mass each station saw pass."""

import numpy as np

from cdident.estimation.unknowns import Values
from cdident.field.model.known_ends import PASSED, inlet_load
from cdident.field.model.model import Model


def recovered_mass(model: Model, values: Values) -> dict[str, float]:
    """Return the share of a pulse's or a slug's mass that each sensor saw pass, by its name.

    That is the area under its readings over the area under the inlet's, both above their
    background. A reading below a detection limit counts as 0. Any other test gives no shares.
    """
    setup, problem = model.setup, model.setup.problem
    if (
        not problem.is_tracer_test
        or setup.is_profiles
        or problem.left.kind not in ("first", "flux")
    ):
        return {}
    system = model.exact.system(values)
    rest, (fed, means) = system.initial(np.linspace(*setup.domain)), inlet_load(system)
    if np.ptp(rest) or not fed or abs(means[-1]) > PASSED * abs(means).max():
        return {}
    above = setup.values - (system.offsets + system.gains * rest[0])[:, setup.inner]
    if setup.limits is not None:
        above[~np.isnan(setup.limits)] = 0
    return {
        name: float(np.trapezoid(series[read], setup.t[read]) / fed)
        for name, series, read in zip(setup.names, above.T, ~np.isnan(above.T), strict=True)
    }
