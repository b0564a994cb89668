"""The schemes in batches against a loop, and a sweep against its points as separate experiments."""

import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import cdident as cd
from benchmarks.report import figure, medians, table
from cdident.io.template import TEMPLATE, copy_template

SCHEMES = ("explicit", "implicit", "crank-nicolson", "compact")
VARIANCES = (1e-4, 1e-3, 1e-2)
REPLICATES, ROUNDS = 100, 5
EXPERIMENT = f"""kind: coefficients
problem: example-2.1-coarse
replicates: {REPLICATES}
bounds: {{v: [0, 1], alpha: [0, 1]}}
methods: {{ML: {{criterion: sqrt}}}}
"""


def run() -> str:
    return f"{_batches()}\n\n{_sweep()}"


def _batches() -> str:
    example, rows = cd.load_problem(TEMPLATE / "config/problems/example-2.1-coarse.yaml"), []
    clean = cd.solve_scheme(example)[1:, 1:-1]
    z = clean + 0.01 * np.random.default_rng(0).standard_normal((REPLICATES, *clean.shape))
    for scheme in SCHEMES:
        problem = example.with_settings("scheme", kind=scheme)
        model = cd.scheme_model(problem)
        fit = partial(cd.fit_many, z=z, u=cd.boundary_inputs(problem), bounds=[(0, 1), (0, 1)])
        # As a plain function, the model is filtered one series at a time.
        calls = {"batch": partial(fit, model), "loop": partial(fit, model.__call__)}
        batch, loop = medians(calls, rounds=3).values()
        rows.append([scheme, figure(batch), figure(loop), figure(loop / batch)])
    return table(["Scheme", "Batch, s", "One at a time, s", "Ratio"], rows)


def _sweep() -> str:
    separate = {
        f"point-{number}": f"changes: {{scheme: {{kind: {x}}}, sensors: {{variance: {y}}}}}"
        for number, (x, y) in enumerate(product(SCHEMES, VARIANCES))
    }
    sweep = f"sweep: {{scheme.kind: {list(SCHEMES)}, sensors.variance: {list(VARIANCES)}}}"
    ways = {"One sweep": {"sweep": sweep}, "Separate experiments": separate}
    rounds = [{way: _seconds(files) for way, files in ways.items()} for _ in range(ROUNDS)]
    seconds = {way: statistics.median(one[way] for one in rounds) for way in ways}
    rows = [
        [way, figure(x), figure(x / seconds["Separate experiments"])] for way, x in seconds.items()
    ]
    return table([f"{len(separate)} points", "Wall time, s", "Ratio"], rows)


def _seconds(experiments: dict[str, str]) -> float:
    """Those that Snakemake takes on one core, in a new project."""
    with tempfile.TemporaryDirectory() as folder:
        copy_template(Path(folder))
        for name, text in experiments.items():
            Path(folder, f"config/experiments/{name}.yaml").write_text(EXPERIMENT + text)
        targets = [f"results/data/{name}.nc" for name in experiments]
        start = time.perf_counter()
        command = [sys.executable, "-m", "snakemake", "--cores", "1", *targets]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return time.perf_counter() - start
