"""v and alpha with the surface unknown, on the spectral scheme: coverage, and the design's errors.

The records are those of examples/surface.yaml, and the fits are told no coefficient and no noise
level. An argument changes the number of replicates, and a second the noise's correlation.
"""

import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

from cdident.errors import NumericalError
from cdident.field.boundary.recover import recover_boundaries
from cdident.field.design.precision import given_layout
from cdident.field.synthetic import sensor_noise, true_readings
from cdident.io.problem import load_problem
from cdident.loading.record import with_flags
from cdident.problem.problem import Problem

EXAMPLE = Path(__file__).parents[1] / "examples" / "surface.yaml"


def main(replicates: int = 200, correlation: float = 0.0) -> int:
    problem = with_flags(load_problem(EXAMPLE), sensors={"correlation": correlation})
    told = Problem.model_validate(problem.model_dump() | {"equation": {}})
    t, clean = problem.t, true_readings(problem)
    surface = problem.evaluate(problem.left.value, t=t)
    fits = []
    for seed in np.random.SeedSequence(6).spawn(replicates):
        z = clean + sensor_noise(problem, np.random.default_rng(seed))
        with suppress(NumericalError):
            fits.append(recover_boundaries(t, problem.positions, z, told))
    fits = [fit for fit in fits if fit.converged]
    band = np.mean([(x.band[0][:, 0] <= surface) & (surface <= x.band[1][:, 0]) for x in fits])
    print(f"{len(fits)} of {replicates} fits gave an answer; the band holds {band:.1%} of points")
    holds = band >= 0.9
    for name, predicted in given_layout(problem).stderr.items():
        truth, found = problem.equation.given[name], [fit.parameters[name] for fit in fits]
        coverage = sum(x.ci95[0] <= truth <= x.ci95[1] for x in found) / replicates
        errors = np.array([x.estimate for x in found]) - truth
        rmse = np.sqrt(np.mean(errors**2))
        print(
            f"{name}: coverage {coverage:.1%}, bias {errors.mean():.2g}, RMSE {rmse:.3g}, "
            f"predicted {predicted:.3g} ({predicted / rmse - 1:+.1%})"
        )
        holds &= coverage >= 0.9 and abs(predicted / rmse - 1) <= 0.15
    return int(not holds)


if __name__ == "__main__":
    options = [kind(text) for kind, text in zip((int, float), sys.argv[1:], strict=False)]
    sys.exit(main(*options))
