"""What a second thread gains, by the wall clock."""

import time
from functools import partial

from benchmarks.report import figure, medians, table
from benchmarks.shares import kernel_share
from benchmarks.workloads import w1, w2


def run() -> str:
    rows = []
    for series in (200, 2000):
        for name, work in {"W1": w1(series), "W2": w2(series)}.items():
            tasks = {"conventional": partial(work.likelihoods, "conventional"), "fits": work.fits}
            for task, call in tasks.items():
                calls = {threads: partial(call, threads=threads) for threads in (1, 2)}
                one, two = medians(calls, rounds=5, clock=time.perf_counter).values()
                figures = map(figure, (1e3 * one, 1e3 * two, one / two))
                rows.append([name, task, f"{series:,}", *figures, f"{kernel_share(call):.0%}"])
    header = ["", "Task", "Series", "1 thread, ms", "2 threads, ms", "Gain", "In the kernel"]
    return table(header, rows, labels=2)
