"""`cdident fit` on records that are long, gappy or uneven, its first run, and the reader."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.process import Cost, cost_of
from benchmarks.records import soil, streambed, write
from benchmarks.report import figure, medians, table
from cdident.measurements.read import read_measurements

EXAMPLE = Path(__file__).parents[1] / "examples" / "streambed.yaml"
ROWS, SENSORS, STAMP = 1_000_000, 6, "%m/%d/%y %I:%M:%S %p"


def run() -> str:
    with TemporaryDirectory() as name:
        folder = Path(name)
        header = ("`cdident fit` on", "CPU, s", "Memory, MB", "Over the first of its group")
        fits = table(header, [*_first_run(folder), *_records(folder)])
        return f"{fits}\n\n{_reader(folder / 'million.csv')}"


def _rows(costs: dict[str, Cost]) -> Iterator[tuple[str, ...]]:
    first = next(iter(costs.values())).seconds
    for name, (seconds, megabytes) in costs.items():
        yield name, figure(seconds), figure(megabytes), figure(seconds / first)


def _first_run(folder: Path) -> Iterator[tuple[str, ...]]:
    cost_of("simulate", EXAMPLE, "--out", data := folder / "logger.csv")
    command = ("fit", data, "--offsets", "--out", folder / "fit")
    cold, warm = (cost_of(*command, CDIDENT_CACHE=str(folder / "cache")) for _ in range(2))
    cost_of(*command)  # The other rows use the usual cache.
    return _rows(
        {
            "The README's record, with `--offsets` and a report": warm,
            "with no compiled kernels": cold,
        }
    )


def _records(folder: Path) -> Iterator[tuple[str, ...]]:
    records = {
        "6 sensors every 10 minutes for 61 days": streambed(61),
        "with 2% of the readings missing": streambed(61, missing=0.02),
        "with times off by up to 6 s": streambed(61, jitter=0.01),
        "with times off by up to a minute": streambed(61, jitter=0.1),
        "for 610 days": streambed(610),
    }
    for group in (records, {"14 sensors every hour for four years": soil(4)}):
        yield from _rows(
            {x: cost_of("fit", write(one, folder / "a.csv")) for x, one in group.items()}
        )


def _reader(path: Path) -> str:
    """pandas is told the header's line and the spelling of the dates."""
    times = pd.date_range("2020-01-01", periods=ROWS, freq="min", name="Date")
    values = np.random.default_rng(0).normal(10, 5, (ROWS, SENSORS)).round(3)
    frame = pd.DataFrame(values, times, [f"T {10 * j} cm" for j in range(SENSORS)])
    path.write_text("Site 4\n" + frame.to_csv(date_format=STAMP), "utf-8")
    data = read_measurements(path)
    if not (np.array_equal(data.time, times) and np.array_equal(data.values, values)):
        raise SystemExit("the reader changed a time or a reading")
    calls = {
        "`read_measurements`": lambda: read_measurements(path),
        "pandas": lambda: pd.read_csv(path, skiprows=1, parse_dates=[0], date_format=STAMP),
        "pandas, with the dates left as text": lambda: pd.read_csv(path, skiprows=1),
    }
    seconds = medians(calls, rounds=3)
    return table(("A million rows, read by", "CPU, s"), [(x, figure(seconds[x])) for x in calls])
