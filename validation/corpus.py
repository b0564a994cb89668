"""Fits, boundaries and designs on a corpus of records, against the results frozen for them.

    CDIDENT_FIELD_DATA=FOLDER python validation/corpus.py [NAME ...]
    CDIDENT_FIELD_DATA=FOLDER python validation/corpus.py --freeze

The records cover every flag. Each estimate must lie within a quarter of its standard error of the
frozen one, and the same flags must be named in warnings. Exits with 1 if not. Without the folder,
the measured records are skipped.
"""

import json
import os
import re
import sys
from functools import partial
from pathlib import Path

import numpy as np

import cdident as cd
from cdident.field.fit.fit import fit_record
from cdident.field.synthetic import simulate_record
from cdident.loading.record import load_record, with_flags

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.beds import DEPTHS, logged, two_layers
from support.closed_forms import ar1, periodic
from support.laplace import breakthrough
from support.tracers import PUBLISHED, column, published

ROOT = Path(__file__).parents[1]
FROZEN, AWKWARD = Path(__file__).with_suffix(".json"), ROOT / "tests" / "fixtures" / "awkward"
FIELD_DATA = os.environ.get("CDIDENT_FIELD_DATA")
# In standard errors.
LARGEST_MOVE = 0.25
SQUARES = {"method": "least-squares"}
PULSE = "piecewise(t < 1, 1, 0)"
STREAMBED = {"data": {"columns": "3,4,5,6"}, "sensors": {"positions": [0.1, 0.2, 0.3, 0.4]}}
SOIL = {
    "data": {"columns": "9,11,13,15,17,19,21", "from": "2025-04-01", "to": "2025-04-30"},
    "sensors": {"positions": [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]},
}


def tide(t):
    return 0.1 + 0.4 * np.sin(12 * t)


def bed(days=5, each_day=48, sensors=slice(None), offsets=0, settings=None, medium=None, **flags):
    t = np.arange(days * each_day + 1) / each_day
    z = (logged(t, **medium or {"v": 0.3}) + offsets)[:, sensors]
    return partial(cd.fit_transport, t, DEPTHS[sensors], z, cd.Problem(**settings or {}), **flags)


def waves(times=240, v=0.3, k=0.0, gaps=False, settings=None, **flags):
    rng, x = np.random.default_rng(0), [0, 0.1, 0.2, 0.3]
    t = (np.arange(times) + gaps * rng.uniform(-0.01, 0.01, times)) / 48
    z = 2 * periodic(x, t, v, 0.06, k) + 0.02 * ar1(rng, (times, 4), 0.9)
    z += rng.normal(0, 0.01, z.shape)
    if gaps:
        z[rng.random(z.shape) < 0.1] = z[100:130, 0] = np.nan
    return partial(cd.fit_transport, t, x, z, cd.Problem(**settings or {}), **flags)


def pulse(times=1, plus=0, storage=None, settings=None, **flags):
    t = np.arange(1, 41) / 8
    c = breakthrough(1, t, v=1, alpha=0.03, **storage or {}, reads="flux", pulse=1)
    z = times * (c + np.random.default_rng(0).normal(0, 0.003, c.shape)) + plus
    problem = column(PULSE, **{"sensors": {"reads": "flux"}} | (settings or {}))
    return partial(cd.fit_transport, t, [1], z, problem, **flags)


def example(name, function=cd.fit_transport, told=True, **flags):
    problem = cd.load_problem(ROOT / "examples" / f"{name}.yaml")
    record = simulate_record(problem, np.random.default_rng(0))
    problem = problem if told else cd.Problem()
    return partial(function, record.t, record.positions, record.values, problem, **flags)


def from_file(path, problem=None, **sections):
    problem = cd.load_problem(AWKWARD / problem) if problem else cd.Problem()
    return partial(fit_record, *load_record(path, with_flags(problem, **sections)))


def surface(**flags):
    t, problem = np.arange(241) / 48, cd.Problem(domain={"x": [0, 0.35]}, left={"known": False})
    z = logged(t, v=0.2, alpha=two_layers(0.04, 0.08) if flags else 0.06)
    return partial(cd.recover_boundaries, t, DEPTHS[1:], z[:, 1:], problem, **flags)


def design(name):
    return partial(cd.design_experiment, cd.load_problem(ROOT / "examples" / f"{name}.yaml"), 3)


LAYERED, TIDAL = {"alpha": two_layers(0.04, 0.08)}, {"v": tide}
OFFSETS = np.array([0.05, -0.1, 0.1, 0, -0.05])
TWO_REGIONS = {"mobile_fraction": 0.6, "exchange_rate": 0.5}
HEAT = {"heat": {"bulk": 3e6}, "units": {"length": "m", "time": "day"}}
CASES = {
    "bed": bed,
    "bed, least squares": partial(bed, **SQUARES),
    "bed, heat capacity": partial(bed, medium={"v": -0.4}, settings=HEAT),
    "bed, three sensors": partial(bed, sensors=[0, 2, 4]),
    "bed, offsets not asked for": partial(bed, offsets=OFFSETS),
    "bed, offsets": lambda: partial(bed(offsets=OFFSETS), offsets=True),
    "bed, windows": partial(bed, days=9, window=3),
    "layers not asked for": partial(bed, medium=LAYERED),
    "layers given": partial(bed, medium=LAYERED, layers=[0.15]),
    "layers found": partial(bed, medium=LAYERED, layers="auto"),
    "layers found, least squares": partial(bed, medium=LAYERED, layers="auto", **SQUARES),
    "layers sought in vain": partial(bed, layers="auto"),
    "layers smooth": partial(bed, medium={"alpha": lambda x: 0.03 + 0.1 * x}, layers="smooth"),
    "tide not asked for": partial(bed, 4, 72, medium=TIDAL),
    "tide": partial(bed, 4, 72, offsets=OFFSETS, medium=TIDAL, varying="v"),
    "tide, layers found": partial(bed, 4, 72, medium=TIDAL | LAYERED, varying="v", layers="auto"),
    "step": partial(bed, 4, 72, medium={"v": lambda t: 0.1 + 0.6 * (t > 2.1)}, varying="v"),
    "steady flow followed": partial(bed, 4, 72, varying="v"),
    "waves, long": partial(waves, 6000),
    "waves, gaps": partial(waves, 400, gaps=True),
    "waves, gaps, least squares": partial(waves, 400, gaps=True, **SQUARES),
    "waves, decay": partial(waves, k=2.0, settings={"equation": {"unknown": ["v", "alpha", "k"]}}),
    "waves, spikes kept": partial(waves, v=-0.3, settings={"fit": {"keep_spikes": True}}),
    "pulse": pulse,
    "pulse, scale and background": partial(pulse, 40, 7, scale=True, background=True),
    "pulse, background not asked for": partial(pulse, 40, 7, scale=True),
    "pulse, storage not asked for": partial(pulse, storage=TWO_REGIONS),
    "pulse, storage, least squares": partial(
        pulse,
        storage=TWO_REGIONS,
        settings={"equation": {"unknown": ["v", "alpha", *TWO_REGIONS]}},
        **SQUARES,
    ),
    "column": partial(example, "column"),
    "effluent": partial(example, "effluent"),
    "stream": partial(example, "stream"),
    "streambed": partial(example, "streambed", told=False),
    "estuary": partial(example, "estuary", told=False, varying="v", layers=[0.14]),
    "dry top soil": partial(from_file, AWKWARD / "dry-top-soil.csv", fit={"layers": "auto"}),
    "two sensors": partial(from_file, AWKWARD / "two-sensors.csv"),
    "lost mass": partial(from_file, AWKWARD / "recovery-80.csv", "column.yaml"),
    "boundary, given coefficients": partial(example, "surface", cd.recover_boundaries),
    "boundary, explicit scheme": partial(example, "both-ends", cd.recover_boundaries),
    "boundary, with coefficients": surface,
    "boundary, layers found": partial(surface, layers="auto"),
    "design, surface": partial(design, "surface"),
    "design, column": partial(design, "column"),
}
if FIELD_DATA:
    bed_file, soil_file = (Path(FIELD_DATA, x) for x in ("streambed-hobo.csv", "soil-profile.csv"))
    CASES |= {
        "MOLONARI": partial(from_file, bed_file, **STREAMBED),
        "MOLONARI, least squares": partial(from_file, bed_file, **STREAMBED, fit=SQUARES),
        "MOLONARI, offsets": partial(from_file, bed_file, **STREAMBED, fit={"offsets": True}),
        "MOLONARI, varying": partial(from_file, bed_file, **STREAMBED, fit={"varying": "v"}),
        "soil": partial(from_file, soil_file, **SOIL),
        "soil, least squares": partial(from_file, soil_file, **SOIL, fit=SQUARES),
        "soil, layers found": partial(from_file, soil_file, **SOIL, fit={"layers": "auto"}),
    } | {
        name: lambda name=name: partial(cd.fit_transport, *published(Path(FIELD_DATA, name))[0])
        for name in PUBLISHED
    }


def numbers(result) -> dict[str, list[float]]:
    """Each estimate, its standard error and its interval. A design's errors count as estimates."""
    if hasattr(result, "given"):
        return {name: [x, x / 10] for name, x in result.given.stderr.items()}
    offsets = {f"offset of {name}": x for name, x in getattr(result, "offsets", {}).items()}
    found = {name: x for name, x in (result.parameters | offsets).items() if not x.fixed}
    for i, window in enumerate(getattr(result, "windows", ())):
        found |= {f"{name} in window {i}": x for name, x in window.parameters.items()}
    rows = {name: list(x.numbers) for name, x in found.items()}
    for row in np.linspace(0, len(result.t) - 1, 5)[1:-1].astype(int):
        if history := getattr(result, "varying", None):
            v, low, high = (history[name][row] for name in ("v", "v_low", "v_high"))
            rows[f"v at row {row}"] = [v, (high - low) / 3.92]
        if hasattr(result, "boundaries"):
            rows[f"left at row {row}"] = [result.boundaries[row, 0], result.boundary_stderr[row, 0]]
    return {name: [float(f"{x:.8g}") for x in row] for name, row in rows.items()}


def flags(warnings) -> set[str]:
    return set(re.findall(r"--[a-z]+|not identifiable|fits badly|mobile_fraction", str(warnings)))


def agrees(name: str, old: dict, new: dict) -> bool:
    moves = {
        key: (new["numbers"].get(key, [np.inf])[0] - estimate) / stderr
        for key, (estimate, stderr, *_) in old["numbers"].items()
    }
    shared = old["numbers"].keys() & new["numbers"].keys()
    widths = [new["numbers"][key][1] / old["numbers"][key][1] for key in shared]
    worst = max(moves, key=lambda key: abs(moves[key]))
    same = flags(old["warnings"]) == flags(new["warnings"])
    print(
        f"{name}: {worst} moved by {moves[worst]:+.2f} standard errors; those are "
        f"{min(widths):.2f} to {max(widths):.2f} times as large",
        *(() if same else (f"  was: {old['warnings']}", f"  now: {new['warnings']}")),
        sep="\n",
        flush=True,
    )
    return same and abs(moves[worst]) <= LARGEST_MOVE


def outcome(name: str) -> dict:
    result = CASES[name]()()
    return {"numbers": numbers(result), "warnings": list(result.warnings)}


if __name__ == "__main__":
    if sys.argv[1:] == ["--freeze"]:
        lines = (f"{json.dumps(name)}: {json.dumps(outcome(name))}" for name in CASES)
        FROZEN.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    else:
        frozen = json.loads(FROZEN.read_text())
        verdicts = [agrees(name, frozen[name], outcome(name)) for name in sys.argv[1:] or CASES]
        sys.exit(not all(verdicts))
