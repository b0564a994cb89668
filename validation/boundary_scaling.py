"""The smoother's time per evaluation and per reading, as the record grows a hundredfold."""

import resource
import sys
import time
from pathlib import Path

import numpy as np

from cdident.field.boundary.recover import recover_record
from cdident.field.synthetic import simulate_record
from cdident.io.problem import load_problem
from cdident.loading.record import with_flags

EXAMPLE = Path(__file__).parents[1] / "examples" / "surface.yaml"


def cost(days: int) -> float:
    problem = with_flags(load_problem(EXAMPLE), domain={"t": [0, days]})
    record = simulate_record(problem, np.random.default_rng(0))
    began = time.process_time()
    found = recover_record(problem, record)
    seconds = time.process_time() - began
    each = seconds / found.evaluations / len(record.t)
    print(
        f"{len(record.t):>6} times: {seconds:5.1f} s, {found.evaluations} evaluations, "
        f"{each * 1e6:.1f} us a time and evaluation, "
        f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"
    )
    return each


if __name__ == "__main__":
    _warming, *costs = (cost(days) for days in (2, 10, 100, 1000))
    sys.exit(costs[-1] > 1.5 * costs[0])
