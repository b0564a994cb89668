"""One likelihood beside statsmodels' bare filter, with a new model from `StateSpace` each time."""

import sys
from functools import partial

import numpy as np

import cdident as cd
from benchmarks.report import figure, medians, table
from benchmarks.with_statsmodels import Statsmodels, best_setting
from benchmarks.workloads import Workload, many_sensors, many_states, w1

METHODS = {"W1": ("sqrt", "svd", "conventional"), "W4": ("sqrt", "conventional"), "W5": ("sqrt",)}


def run() -> str:
    rows, notes = [], []
    for name, work in {"W1": w1(1), "W4": many_states(), "W5": many_sensors()}.items():
        print(name, file=sys.stderr)
        ours = {method: partial(_afresh, work, method) for method in METHODS[name]}
        values = [call() for call in ours.values()]
        np.testing.assert_allclose(values, values[0], rtol=1e-8)
        setting = best_setting(work, Statsmodels.value, values[0])
        notes.append(f"{name} {', '.join(setting)}")
        seconds = medians(
            ours | {"peer": partial(Statsmodels(work, 0, setting).value, work.theta[0])}
        )
        for method in ours:
            own, peer = 1e3 * seconds[method], 1e3 * seconds["peer"]
            rows.append([name, method, *map(figure, (own, peer, peer / own))])
    header = ["", "Method", "cdident, ms", "statsmodels, ms", "× statsmodels"]
    return f"{table(header, rows, labels=2)}\n\nstatsmodels ran as: {'; '.join(notes)}."


def _afresh(work: Workload, method: str) -> float:
    base, slopes = work.model.base, work.model.slopes
    F, B = (getattr(base, M) + (slopes[M].T @ work.theta[0]).T for M in "FB")
    model = cd.StateSpace(F=F, B=B, H=base.H, Q=base.Q, R=base.R, x0=base.x0, P0=base.P0)
    return cd.neg_log_likelihood(model, work.z[0], work.u, method)
