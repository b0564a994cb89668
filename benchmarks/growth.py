"""How time and working memory grow with the sizes of W1."""

import tracemalloc
from collections.abc import Callable
from functools import partial

from benchmarks.report import figure, medians, table
from benchmarks.workloads import w1

USUAL = {"series": 200, "K": 200, "n": 4}
METHODS = ("conventional", "sqrt")


def run() -> str:
    cases = [USUAL] + [USUAL | {size: f * USUAL[size]} for size in USUAL for f in (3, 10)]
    works = [w1(**case) for case in cases]
    calls = {(i, m): partial(w.likelihoods, m) for i, w in enumerate(works) for m in METHODS}
    seconds = medians(calls, rounds=5)
    rows = []
    for i, (case, work) in enumerate(zip(cases, works, strict=True)):
        times = [1e3 * seconds[i, method] for method in METHODS]
        megabytes = work.z.nbytes / 1e6, _peak_bytes(calls[i, "sqrt"]) / 1e6
        rows.append([*(f"{size:,}" for size in case.values()), *map(figure, (*times, *megabytes))])
    header = ["Series", "K", "n", *(f"{m}, ms" for m in METHODS), "Data, MB", "Working memory, MB"]
    return table(header, rows, labels=0)


def _peak_bytes(call: Callable[[], object]) -> int:
    """NumPy and numba both allocate through Python, so the kernels' arrays are counted."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
