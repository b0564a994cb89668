"""What a second thread gains, by the wall clock."""

import time
from functools import partial

from benchmarks.report import figure, medians, table
from benchmarks.workloads import w1, w2


def run() -> str:
    rows = []
    for series in (200, 2000):
        for name, work in {"W1": w1(series), "W2": w2(series)}.items():
            for task, call in ("sqrt", partial(work.likelihoods, "sqrt")), ("fits", work.fits):
                calls = {threads: partial(call, threads=threads) for threads in (1, 2)}
                one, two = medians(calls, clock=time.perf_counter).values()
                rows.append(
                    [name, task, f"{series:,}", *map(figure, (1e3 * one, 1e3 * two, one / two))]
                )
    return table(["", "Task", "Series", "1 thread, ms", "2 threads, ms", "Gain"], rows, labels=2)
