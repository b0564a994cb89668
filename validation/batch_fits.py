"""Example 2.2 in full: do all 200 SVD fits converge, at every delta, to the true optimum?

    python validation/batch_fits.py

Beside the status, each estimate is checked by a Gauss-Newton step from the single-series filter's
exact gradient, and the RMSE against the Cramer-Rao bound. Exits with 1 on a miss.
"""

import sys
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cdident.estimation.information import fisher_information
from cdident.estimation.intervals import standard_errors
from cdident.estimation.many import fit_many
from cdident.filters.score import score
from cdident.io.problem import load_problem
from cdident.statespace.derivatives import linearise
from cdident.transport.differences import boundary_inputs, explicit_model, solve_explicit

PROBLEMS = Path(__file__).parent.parent / "config" / "problems"
REPLICATES, BOX, TRUTH = 200, [(0, 5), (0, 5)], np.array([2.0, 1.0])
# An estimate may lie this share of the RMSE from the optimum.
DISTANCE = 0.02
# The RMSE of 200 replicates has a relative standard error of 5%; this is four of them.
BAND = 0.2

Pair = tuple[float, float]


def cases() -> Iterator[tuple[str, Pair, Pair]]:
    """A name, the variances that the filter is told, and the true ones."""
    yield "R0", (1e-2, 1e-2), (1e-2, 1e-2)
    for delta in (10.0**-power for power in range(10, 17)):
        for name, R in {"R1": (delta, delta), "R2": (delta, 1e-4), "R3": (1e-4, delta)}.items():
            yield f"{name} {delta:.0e}", R, R
        yield f"R2 {delta:.0e}, misspecified", (delta, 1e-4), (1e-4, 1e-4)


def main() -> int:
    rng, misses, seconds = np.random.default_rng(0), 0, 0.0
    for example in ("first", "mixed"):
        problem = load_problem(PROBLEMS / f"example-2.2-{example}.yaml")
        clean, u = solve_explicit(problem)[1:, problem.sensors.nodes], boundary_inputs(problem)
        for name, told, true in cases():
            model = explicit_model(problem, told)
            z = clean + np.sqrt(true) * rng.standard_normal((REPLICATES, *clean.shape))
            start = time.process_time()
            svd, printed = (fit_many(model, z, u, bounds=BOX, method=m) for m in ("svd", "printed"))
            seconds += time.process_time() - start

            rmse = np.sqrt(np.mean((svd.estimate - TRUTH) ** 2, axis=0))
            scores = (
                score(linearise(model, t), y, u) for t, y in zip(svd.estimate, z, strict=True)
            )
            steps = [np.linalg.solve(each.information, each.gradient) for each in scores]
            distance = np.max(np.abs(steps) / rmse)
            information = fisher_information(model, TRUTH, u, random_start=False)
            ratios = rmse / standard_errors(information)
            efficient = told != true or np.all(abs(ratios - 1) < BAND)
            passed = svd.converged.all() and distance < DISTANCE and efficient
            misses += not passed
            print(
                f"{'ok' if passed else 'MISS'} {example} {name}: {svd.converged.sum()} converged, "
                f"{distance:.0e} RMSE from the optimum, RMSE / bound {ratios.round(2)}; "
                f"printed {dict(Counter(printed.status.tolist()))}"
            )
    print(f"{misses} misses; the fits took {seconds:.0f} s of CPU")
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
