"""Timing, and the text of the results."""

import os
import platform
import statistics
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

Key = TypeVar("Key")
SHORTEST_SAMPLE = 0.02


def medians(
    calls: Mapping[Key, Callable[[], object]],
    rounds: int = 7,
    clock: Callable[[], float] = time.process_time,
) -> dict[Key, float]:
    """Seconds for each call. The calls take turns, so that a busy spell slows all alike."""

    def seconds(key: Key, repeats: int) -> float:
        start = clock()
        for _ in range(repeats):
            calls[key]()
        return (clock() - start) / repeats

    for call in calls.values():
        call()
    repeats = {key: 1 + int(SHORTEST_SAMPLE / max(seconds(key, 1), 1e-6)) for key in calls}
    samples = [{key: seconds(key, repeats[key]) for key in calls} for _ in range(rounds)]
    return {key: statistics.median(sample[key] for sample in samples) for key in calls}


@contextmanager
def one_core() -> Iterator[None]:
    """Confine every thread of this process to one core, on systems that can."""
    allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else {0}

    def confine(cores: set[int]) -> None:
        for thread in Path("/proc/self/task").glob("*"):
            with suppress(ProcessLookupError):
                os.sched_setaffinity(int(thread.name), cores)

    confine({min(allowed)})
    try:
        yield
    finally:
        confine(allowed)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> str:
    """The first `labels` columns are text, and the others numbers."""
    rule = ["---"] * labels + ["---:"] * (len(header) - labels)
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def figure(value: float) -> str:
    """Three significant digits."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:#.3g}"


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    facts = {key.strip(): value.strip() for key, _, value in (x.partition(":") for x in lines)}
    processor = facts.get("model name", platform.machine())
    vectors = ", AVX-512" if "avx512f" in facts.get("flags", "") else ""
    return (
        f"{processor}{vectors}, {os.cpu_count()} cores; Python {platform.python_version()}, "
        f"NumPy {version('numpy')}, numba {version('numba')}."
    )
