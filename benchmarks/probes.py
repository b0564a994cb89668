"""Twenty probes in one command on all cores, beside a command for each."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.records import STREAMBED, temperatures, write
from benchmarks.report import figure, table

PROBES, TIMES = 20, 500


def run() -> str:
    with TemporaryDirectory() as name:
        folder, t, cores = Path(name), np.arange(TIMES) / 48, os.cpu_count() or 1
        files = [
            write(temperatures(t, STREAMBED, v), folder / f"{i}.csv")
            for i, v in enumerate(np.linspace(-0.5, 0.8, PROBES))
        ]
        rows = "".join(f"{file.stem},{file.name}\n" for file in files)
        (folder / "probes.csv").write_text(f"name,file\n{rows}", "utf-8")
        _wall_time(files[0])  # This compiles the kernels.
        singly = sum(map(_wall_time, files))
        together = _wall_time("--probes", folder / "probes.csv")
    header = "Probes", "Cores", "One by one, s", "`--probes`, s", "Over the first by the cores"
    figures = map(figure, (singly, together, together / (singly / cores)))
    return table(header, [(str(PROBES), str(cores), *figures)])


def _wall_time(*arguments: object) -> float:
    command = [Path(sys.executable).with_name("cdident"), "fit", *map(str, arguments)]
    start = time.perf_counter()
    subprocess.run(command, capture_output=True, check=True)
    return time.perf_counter() - start
