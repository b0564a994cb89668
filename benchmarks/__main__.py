"""Print the benchmark's tables as Markdown: `python -m benchmarks [SECTION ...]`."""

import os
import sys
from importlib import import_module

SECTIONS = (
    "fits",
    "single",
    "steps",
    "peers",
    "threads",
    "growth",
    "commands",
    "lengths",
    "probes",
)
# These need Snakemake, and so run in .venv and only if they are named.
WITH_WORKFLOW = ("sweeps",)


def main(sections: list[str]) -> None:
    known = (*SECTIONS, *WITH_WORKFLOW)
    if unknown := set(sections) - set(known):
        sys.exit(f"unknown section {unknown.pop()!r}; choose from {', '.join(known)}")
    # The libraries read these when they are first imported.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    os.environ.update(JAX_PLATFORMS="cpu", XLA_FLAGS="--xla_cpu_multi_thread_eigen=false")
    print(import_module("benchmarks.report").machine())
    for section in known:
        if section in (sections or SECTIONS):
            print(f"\n{import_module(f'benchmarks.{section}').run()}", flush=True)


main(sys.argv[1:])
