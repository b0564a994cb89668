"""Each finding holds on our results, and fails when what it rests on is broken."""

from functools import cache

import numpy as np
import pytest
from support.studies import compared, experiment, project, regenerated, result_of

from cdident.studies.findings import ExperimentResults
from cdident.studies.kinds.findings import FINDINGS, judge_finding

BY_NAME = {finding.__name__: finding for finding in FINDINGS}
LOCAL = {"kind": "local"}
# Enough of each experiment for its finding. `make verdicts` judges the whole.
ROUND_OFF = {"only": [f"delta=1e-{i}" for i in (10, 14, 15, 16)], "replicates": 48}
LAST = {"only": ["sigma=0.01"], "replicates": 16}
SMALL = {f"table-2.{i}": ROUND_OFF for i in (7, 8, 9, 10, 11, 12, "8-explained", "11-explained")}
SMALL |= {f"table-2.{i}": LAST for i in (2, 3, 4)}
SMALL["precision"] = {"only": ["delta=1e-16"]}
SMALL["budgets-2.2"] = {"budgets": [100, 400, 1000]}
SMALL["budgets-2.3"] = {"budgets": [100, 300]}


@cache
def sound(name):
    return result_of(experiment(name, **SMALL[name])) if name in SMALL else regenerated(name)


def run(name, **fault):
    return result_of(experiment(name, **SMALL.get(name, {}) | fault)) if fault else sound(name)


@pytest.fixture(scope="module")
def datasets():
    names = {*project().experiments["findings"].data, "listing-4.12"} - {"comparison"}
    return {name: run(name) for name in names}


def verdict(name, datasets):
    comparison = compared(datasets).rename_axis("cell").to_xarray()
    return judge_finding(BY_NAME[name], ExperimentResults(datasets | {"comparison": comparison}))[0]


def methods(label, **settings):
    return lambda name: run(name, methods={label: settings}, **ensemble(label, settings))


def ensemble(label, settings):
    return {"ensemble": settings} if label == "CKF" else {}


def other(name):
    return lambda _: run(name)


def changed(**fault):
    return lambda name: run(name, **fault)


def scaled(variable, factor):
    """For results that no setting can spoil."""
    return lambda name: (found := run(name)).assign({variable: found[variable] * factor})


STATED = ("table-2.7", "table-2.9", "table-2.10", "table-2.12")
FAULTS = [
    ("wrecked_fits", ["table-2.9"], methods("CKF", criterion="sqrt")),
    ("wrecked_fits", ["table-2.9"], methods("SVD", criterion="printed")),
    (
        "breakdown",
        ["table-2.7"],
        methods("CKF-converged", optimiser={"kind": "forward-differences"}),
    ),
    ("breakdown", ["precision"], changed(only=["delta=1e-2"])),
    ("difference_floor", STATED, methods("SVD", optimiser=LOCAL)),
    ("optimiser_stop", ["table-2.7"], methods("SVD-converged", optimiser={"evaluations": 20})),
    ("budget", ["table-2.2"], methods("SA", optimiser={"evaluations": 1000})),
    (
        "budget",
        ["budgets-2.2"],
        changed(methods={"GA": {"optimiser": {"operators": "tournament"}}}, only_methods=["GA"]),
    ),
    ("single_run", ["table-3.2"], changed(stream="numpy")),
    ("listing_boundary", ["listing-4.12"], other("listing-4.12-as-stated")),
    ("listing_boundary", ["listing-4.12-as-stated"], other("listing-4.12")),
    ("stated_noise", ["table-2.8-explained"], other("table-2.8")),
    ("misprint", ["table-2.9"], methods("SVD", optimiser={"evaluations": 12})),
    (
        "same_recursion",
        ["table-2.4"],
        changed(cases={"sigma=0.01": {"variance": 1e-14, "true_variance": 1e-4}}),
    ),
    ("algorithm_lines", ["algorithms"], changed(process_variance=1e-12)),
    ("spare_sensors", ["algorithms"], changed(problem={"sensors": {"nodes": [1, 2, 4]}})),
    ("prime_grid", ["structure"], changed(max_intervals=3)),
    ("prime_grid", ["structure"], scaled("proved", False)),
    ("response_error", ["ml-table-1"], changed(offsets=[0, 60, 120, 180, 240])),
]


@pytest.mark.parametrize("name", BY_NAME)
def test_a_finding_holds(name, datasets):
    assert verdict(name, datasets) == "confirmed"


def test_every_finding_has_a_fault_to_fail_on():
    assert {name for name, *_ in FAULTS} == set(BY_NAME)


@pytest.mark.parametrize(("name", "spoilt", "fault"), FAULTS, ids=[name for name, *_ in FAULTS])
def test_a_finding_fails_when_its_ground_is_broken(name, spoilt, fault, datasets):
    assert verdict(name, datasets | {one: fault(one) for one in spoilt}) == "unconfirmed"


@pytest.mark.parametrize(("name", "spoilt"), sorted({(name, one[0]) for name, one, _ in FAULTS}))
def test_results_that_are_not_numbers_confirm_nothing(name, spoilt, datasets):
    found = datasets[spoilt]
    blank = {key: one * np.nan for key, one in found.items() if one.dtype.kind in "fi"}
    assert verdict(name, datasets | {spoilt: found.assign(blank)}) == "unconfirmed"


def test_a_finding_whose_experiment_is_absent_is_not_run(datasets):
    fewer = {name: one for name, one in datasets.items() if name != "budgets-2.2"}
    assert verdict("budget", fewer) == "none"
