"""Fits 500 replicates of example 2.2 with R0, for each pair of boundary conditions.

Exits with 1 unless every fit converges, the 95% intervals cover the truth in 92 to 98% of the
replicates, and the RMSE is within 15% of the Cramer-Rao bound.
"""

import sys
from pathlib import Path

import numpy as np

from cdident.estimation.information import fisher_information
from cdident.estimation.intervals import standard_errors
from cdident.estimation.likelihood import fit
from cdident.io.problem import load_problem
from cdident.statespace.simulate import simulate
from cdident.transport.differences import boundary_inputs, explicit_model

PROBLEMS = Path(__file__).parents[1] / "config" / "problems"
REPLICATES = 500
START = {"v": 2.5, "alpha": 2.5}


def check(name: str) -> bool:
    problem = load_problem(PROBLEMS / f"{name}.yaml")
    build, u = explicit_model(problem, variance=1e-2), boundary_inputs(problem)
    truth = np.array([problem.equation.v, problem.equation.alpha])
    # As in the dissertation, the data start from the initial condition itself.
    source, rng = build(truth).replace(P0=0), np.random.default_rng(0)
    bounds = dict.fromkeys(START, (0.0, 5.0))
    fits = [
        fit(build, simulate(source, u, seed=rng).z, u, start=START, bounds=bounds)
        for _ in range(REPLICATES)
    ]
    lower, upper = np.array([list(each.intervals().values()) for each in fits]).T
    coverage = np.mean((truth >= lower.T) & (truth <= upper.T), axis=0)
    rmse = np.sqrt(np.mean([(each.theta - truth) ** 2 for each in fits], axis=0))
    bound = standard_errors(fisher_information(build, truth, u, random_start=False))
    converged = sum(each.converged for each in fits)

    print(f"{name}: {converged} of {REPLICATES} converged")
    for i, parameter in enumerate(START):
        print(
            f"  {parameter}: coverage {coverage[i]:.1%}, RMSE {rmse[i]:.4f}, "
            f"bound {bound[i]:.4f}, ratio {rmse[i] / bound[i]:.3f}"
        )
    covers = all((coverage >= 0.92) & (coverage <= 0.98))
    return converged == REPLICATES and covers and all(abs(rmse / bound - 1) <= 0.15)


if __name__ == "__main__":
    passed = [check(name) for name in ("example-2.2-first", "example-2.2-mixed")]
    sys.exit(0 if all(passed) else 1)
