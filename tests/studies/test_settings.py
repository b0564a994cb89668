"""Each key that an experiment's schema accepts either acts or is refused by name."""

import numpy as np
import pytest
from pydantic import BaseModel
from support.studies import from_file, outcome
from support.waves import wave

import cdident as cd
from cdident.io.settings import merged
from cdident.studies.kinds import KINDS, spec_class
from cdident.studies.kinds.boundaries import BoundaryMethod
from cdident.studies.methods import FitMethod

PROBLEM = wave("explicit", "third", "third", intervals=4, steps=32).model_dump(mode="json")
PROBLEM = merged(PROBLEM, {"exact": None, "sensors": {"variance": 1e-4}})
UNKNOWN_END = {"problem": merged(PROBLEM, {"left": {"known": False}})}
BOX = {"bounds": {"v": [0, 5], "alpha": [0.5, 1.5]}}
FITS = BOX | {"methods": {"ML": {"criterion": "conventional"}}}
SHORT = {"criterion": "conventional", "optimiser": {"kind": "annealing", "evaluations": 20}}
FIRST_KIND = wave("explicit", intervals=4, steps=32, exact=None).model_dump(mode="json")
# The least that each kind on a problem needs. `measured` has a test of its own.
BASES = {
    "run": UNKNOWN_END | {"method": "sqrt"},
    "coefficients": BOX | {"methods": {"SA": SHORT}, "replicates": 2},
    "budgets": BOX
    | {"methods": {"SA": SHORT | {"optimiser": {"kind": "annealing"}}}, "budgets": [5]},
    "boundaries": UNKNOWN_END | {"methods": {"GDM": "sqrt"}},
    "surface": BOX | {"criterion": "conventional", "points": 2},
    "precision": {"start": [1, 1], "criteria": ["conventional"]},
    "structure": {"problem": FIRST_KIND, "max_intervals": 3},
    "algorithms": {"correlation": 0.5, "process_variance": 0.1},
    "matrices": {},
    "schemes": BOX
    | {"problem": merged(PROBLEM, {"exact": FIRST_KIND["initial"]}), "replicates": 2},
    "smoothing": UNKNOWN_END,
    "joint": UNKNOWN_END | {"start": {"v": 2, "alpha": 0.9}},
    "placement": BOX | {"published": [0, 2]},
    "alternatives": {
        "problem": merged(PROBLEM, {"scheme": {"kind": "spectral", "degree": 9}}),
        "methods": {"plain": {}},
    },
}
# Another value for each key of a problem.
OF_THE_PROBLEM = {
    "equation.v": 2.5,
    "equation.alpha": 0.9,
    "equation.k": 0.5,
    "equation.retardation": 2,
    "equation.mobile_fraction": 0.5,
    "equation.exchange_rate": 1,
    "equation.ambient": 1,
    "equation.unknown": ["k"],
    "equation.layers": [{"alpha": 1, "to": 0.5}, {"alpha": 2}],
    "equation.formulas": {"v": "3*t"},
    "domain.x": [0, 1.1],
    "domain.t": [0, 0.2],
    "initial": 1,
    "exact": "x*t",
    **{
        f"{end}.{key}": value
        for end in ("left", "right")
        for key, value in {"value": "t", "column": "a", "lambda": 3, "injection": 1}.items()
    },
    "left.kind": "second",
    "right.kind": "second",
    "left.known": False,
    "right.known": False,
    "scheme.kind": "implicit",
    "scheme.intervals": 5,
    "scheme.steps": 40,
    "scheme.degree": 5,
    "sensors.nodes": [0, 1, 4],
    "sensors.positions": [0.1, 0.2, 0.3],
    "sensors.variance": 1e-3,
    "sensors.correlation": 0.5,
    "sensors.offsets": [1, 2, 3],
    "sensors.every": "0.01",
    "sensors.reads": "flux",
    "sensors.detection_limit": 2,
    "troubles": {"lag": [0, 0.01, 0.01]},
    "units.length": "m",
    "units.time": "day",
    "units.value": "K",
    "heat": {"bulk": 3e6},
    "parameters.spare": 1,
}
# And for each key that kinds share, or that one has beside those it needs.
OF_THE_EXPERIMENT = {
    "seed": 5,
    "replicates": 3,
    "data": ["other"],
    "reads": ["config/experiments/mine.yaml"],
    "cases": {"run": {"variance": 1e-3}},
    "stream": "matlab",
    "measurements": "mine.py:measurements",
    "process_variance": 1e-3,
    "prior_variance": 1e-3,
    "start": {"v": 1},
    "precision": "float32",
    "history": True,
    "cramer_rao": False,
    "reference": {"criterion": "conventional"},
    "ensemble": SHORT,
    "check_recursion": True,
}
OF_A_METHOD = {
    "criterion": "mine.py:criterion",
    "optimiser": {"kind": "annealing", "evaluations": 20, "stall_limit": 1},
    "estimator": "mine.py:estimate",
    "options": {"weight": 1},
    **{
        x: OF_THE_EXPERIMENT[x]
        for x in ("process_variance", "prior_variance", "start", "precision")
    },
}
CODE = """
import numpy as np
measurements = lambda problem, rng: rng.normal(size=(problem.steps, 3))
criterion = lambda model, z, u: model.F.sum() ** 2
estimate = None
"""
# These only name or describe an experiment.
LABELS = {"kind", "name", "description", "inferred", "problem"}


def all_keys(schema):
    for name, field in schema.model_fields.items():
        key = field.alias or name
        if isinstance(field.default, BaseModel):
            yield from (f"{key}.{inner}" for inner in all_keys(type(field.default)))
        else:
            yield key


def nested(key, value):
    for part in reversed(key.split(".")):
        value = {part: value}
    return value


def experiment(folder, kind="coefficients", **settings):
    (folder / "mine.py").write_text(CODE)
    base = {"kind": kind, "problem": PROBLEM} | BASES[kind]
    return from_file(folder, merged(base, settings))[0]


def stages(entry):
    """What an experiment computes, the cheapest first."""
    spec = entry.spec
    if spec.kind == "alternatives":
        record = cd.simulate_record(spec.problem, spec.seed)
        yield repr((record.values.tolist(), record.origin, spec.problem.units))
        return
    if hasattr(spec, "simulate") and spec.kind not in ("structure", "algorithms", "matrices"):
        yield repr(outcome(entry, "simulate").to_dict())
    yield repr(outcome(entry).to_dict())


class Unchanged:
    """A kind's experiment as it is, whose stages are computed once and only if needed."""

    def __init__(self, folder, kind):
        self.folder, self.kind, self.seen = folder, kind, []
        self.stages = stages(experiment(folder, kind))

    def check(self, key, settings):
        try:
            changed = experiment(self.folder, self.kind, **settings)
        except cd.InputError as error:
            named = str(error).removeprefix(f"{self.folder}/config/experiments/mine.yaml: ")
            return any(part in named for part in key.split(".")) and named != str(error)
        for number, stage in enumerate(stages(changed)):
            if number == len(self.seen):
                self.seen.append(next(self.stages))
            if stage != self.seen[number]:
                return True
        return False


def test_the_tables_of_this_file_cover_the_schemas():
    not_simulated = ("data.", "fit.", "format", "parameters")
    keys = {key for key in all_keys(cd.Problem) if not key.startswith(not_simulated)}
    assert keys == OF_THE_PROBLEM.keys() - {"parameters.spare"}
    assert FitMethod.model_fields.keys() == OF_A_METHOD.keys() >= BoundaryMethod.model_fields.keys()
    on_problems = {x for x in KINDS if "problem" in spec_class({"kind": x}, "").model_fields}
    assert on_problems == {*BASES, "measured"}


@pytest.mark.parametrize("kind", BASES)
def test_every_key_acts_or_is_refused_by_name(kind, tmp_path):
    unchanged, base = Unchanged(tmp_path, kind), BASES[kind]
    problem, tried = base.get("problem", PROBLEM), {}
    for key, value in OF_THE_PROBLEM.items():
        if merged(problem, nested(key, value)) != problem:
            tried[key] = {"changes": nested(key, value)}
    if kind == "algorithms":  # Its filters need a sensor at each end.
        tried["scheme.intervals"]["changes"] |= {"sensors": {"nodes": [0, 2, 5]}}
    for end in ("left", "right"):  # The exchange belongs to the third kind.
        tried[f"{end}.kind"]["changes"][end]["lambda"] = 1
    for key in spec_class({"kind": kind}, "").model_fields.keys() - LABELS - base.keys():
        tried[key] = {key: OF_THE_EXPERIMENT[key]}
    if kind in ("coefficients", "budgets"):
        tried |= {f"SA.{x}": {"methods": {"SA": {x: value}}} for x, value in OF_A_METHOD.items()}
    if kind == "boundaries":
        for key in BoundaryMethod.model_fields.keys() - {"estimator"}:
            tried[f"GDM.{key}"] = {"methods": {"GDM": {"estimator": "sqrt", key: OF_A_METHOD[key]}}}
    assert not unchanged.check("nothing", {})
    assert not [key for key, settings in tried.items() if not unchanged.check(key, settings)]


@pytest.mark.parametrize("kind", BASES)
def test_the_keys_for_measured_data_are_refused_whatever_their_value(kind, tmp_path):
    """A value that the schema takes is set behind its back, so that only the kind can object."""
    spec = experiment(tmp_path, kind).spec
    keys = [key for key in all_keys(cd.Problem) if key.startswith(("data.", "fit."))]
    for key in set(keys) - ({"data.origin"} if kind == "alternatives" else set()):
        section, last = key.split(".")
        fields = type(getattr(spec.problem, section)).model_fields
        (name,) = (x for x, one in fields.items() if (one.alias or x) == last)
        changed = spec.model_copy(
            update={"problem": spec.problem.with_settings(section, **{name: 7})}
        )
        with pytest.raises(ValueError, match="has no effect") as raised:
            type(spec).model_validate(changed)
        assert raised.value.errors()[0]["ctx"]["error"].key == f"problem.{key}"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"changes": {"sensors": {"variance": 1}}}, "changes.sensors.variance: has no effect"),
        ({"changes": {"exact": "x"}}, "changes.exact: has no effect, as it describes a simulation"),
        ({"replicates": 2}, "replicates: has no effect"),
        ({"seed": 2}, "seed: nothing here draws from it"),
    ],
)
def test_a_fit_to_measurements_refuses_what_only_a_simulation_uses(settings, message, tmp_path):
    measured = {"kind": "measured", "problem": {"data": {"file": "a.csv"}}}
    with pytest.raises(cd.InputError, match=message):
        from_file(tmp_path, measured | settings)


def test_what_a_shared_problem_states_for_its_other_uses_is_warned_of(tmp_path):
    (warning,) = experiment(tmp_path, **UNKNOWN_END).warnings
    assert "mine.yaml: problem.left.known: the kind coefficients is told this end" in warning
    problem = {"data": {"file": "a.csv"}, "sensors": {"correlation": 0.5}}
    (warning,) = from_file(tmp_path, {"kind": "measured", "problem": problem})[0].warnings
    assert warning.endswith("makes no use of sensors.correlation")


@pytest.mark.parametrize(
    ("changes", "unmet"),
    [
        ({}, None),
        ({"equation": {"k": 0.7}}, "equation"),
        ({"initial": 0}, "initial"),
        ({"left": {"lambda": 3}}, "left"),
        ({"right": {"kind": "third"}}, "right"),
    ],
)
def test_an_exact_formula_that_solves_another_problem_is_warned_of(changes, unmet, tmp_path):
    settings = FITS | {"kind": "coefficients", "changes": changes}
    problem = wave("compact", "third", "second").model_dump(mode="json")
    warnings = from_file(tmp_path, settings | {"problem": problem})[0].warnings
    assert [x.split("satisfy ")[1].split(",")[0] for x in warnings] == [unmet] * bool(unmet)


@pytest.mark.parametrize("kind", ["coefficients", "budgets", "schemes"])
def test_a_truth_outside_the_bounds_is_warned_of(kind, tmp_path):
    warnings = experiment(tmp_path, kind, bounds={"v": [0, 2]}).warnings
    assert "bounds.v: [0, 2] does not hold the true value, 3" in warnings[-1]


SURE = {"prior_variance": 0}


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("coefficients", {"methods": {"SA": SURE}, "cramer_rao": False}),
        ("budgets", {"methods": {"SA": SURE}}),
        ("boundaries", {"methods": {"GDM": {"estimator": "sqrt"} | SURE}}),
        ("run", {"method": {"estimator": "sqrt"} | SURE}),
    ],
)
def test_a_prior_that_every_method_replaces_is_refused(kind, settings, tmp_path):
    experiment(tmp_path, kind, **settings, process_variance=1)
    with pytest.raises(cd.InputError, match="prior_variance: no method takes it from here"):
        experiment(tmp_path, kind, **settings, prior_variance=2)


def test_evaluations_that_the_budgets_replace_are_refused(tmp_path):
    with pytest.raises(cd.InputError, match=r"SA.optimiser.evaluations: each of the budgets"):
        experiment(tmp_path, "budgets", methods={"SA": SHORT})


def noise_of(entry):
    found = outcome(entry, "simulate")
    return (found["measurement"] - found["solution"].sel(x=found["sensor"])).values[0, :, 1:]


def test_the_noise_has_the_correlation_and_the_offsets_that_the_problem_states(tmp_path):
    sensors = {"correlation": 0.8, "offsets": [1, -2, 0]}
    entry = experiment(tmp_path, changes={"sensors": sensors}, replicates=500)
    noise = (noise_of(entry) - [1, -2, 0]) / 0.01
    assert noise.mean() == pytest.approx(0, abs=0.05)
    assert [noise[:, 0].std(), noise.std()] == pytest.approx([1, 1], rel=0.1)
    assert np.mean(noise[:, 1:] * noise[:, :-1]) / noise.var() == pytest.approx(0.8, abs=0.02)


def test_data_with_process_noise_and_a_full_r_are_those_that_the_filter_expects(tmp_path):
    R = (1e-4 * np.array([[2, 1, 0], [1, 2, -1], [0, -1, 4]])).tolist()
    settings = {"cases": {"run": {"variance": R}}, "process_variance": 1e-4, "prior_variance": 0}
    entry = experiment(tmp_path, **settings, replicates=300)
    np.testing.assert_allclose(np.cov(noise_of(entry).reshape(-1, 3).T), R, atol=2e-5)
    model, u = entry.spec.true_model("run"), entry.spec.input_sequence()
    filtered = [
        cd.kalman_filter(model, z[1:], u) for z in outcome(entry, "simulate")["measurement"][0]
    ]
    root = np.linalg.cholesky(filtered[0].innovation_cov)
    white = [np.linalg.solve(root, one.innovations[..., None]) for one in filtered]
    np.testing.assert_allclose(np.cov(np.reshape(white, (-1, 3)).T), np.eye(3), atol=0.05)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"changes": {"equation": {"unknown": ["v"]}}}, "unknown: .* estimates v and alpha"),
        ({"cases": {"sigma=0.01": {"variance": 0.25}}}, "cases.sigma=0.01: .*contradicts"),
        ({"cases": {"delta=1e-2": {}}}, "contradicts the variance, 0.0001"),
        ({"cases": {"a": {"variance": [[1, 2], [2, 1]]}}}, "cases.a.variance: .*not positive"),
        ({"cases": {"a": {"variance": [[1, 1], [1, 1]]}}}, "cases.a.variance: .*singular"),
        ({"cases": {"a": {"variance": [[1, 0], [0, 1]]}}}, "one for each of 3 sensors"),
        ({"process_variance": [1, 1]}, "process_variance: .*each of 5 states"),
        ({"bounds": {"beta": [0, 1]}}, "bounds.beta: is unknown; use v, alpha, k"),
        ({"start": {"v": 9}}, "start.v: lies outside its bounds"),
        ({"precision": "float32", "methods": {"SA": {"criterion": "printed"}}}, "SA.precision"),
        ({"start": {"v": 1}, "methods": {"SA": {"start": {"v": 2}}}}, "start: no method takes"),
    ],
)
def test_a_refusal_names_the_file_and_the_key(settings, message, tmp_path):
    with pytest.raises(cd.InputError, match=f"mine.yaml: .*{message}"):
        experiment(tmp_path, **settings)


def test_a_label_may_round_the_noise_or_name_that_of_one_sensor(tmp_path):
    cases = {"sigma=0.32": {"variance": 0.1}, "delta=1e-9": {"variance": [1e-9, 1, 1]}, "loud": {}}
    assert list(experiment(tmp_path, cases=cases).spec.cases) == list(cases)


def test_bounds_in_any_order_name_what_is_estimated(tmp_path):
    settings = {"kind": "coefficients", "problem": PROBLEM, "methods": FITS["methods"]}
    settings |= {"bounds": {"k": [0, 2], "v": [0, 5]}, "cases": {"run": {"true_variance": 0}}}
    found = outcome(from_file(tmp_path, settings | {"prior_variance": 0})[0]).squeeze()
    assert found["estimate"].to_series().to_dict() == pytest.approx({"v": 3, "k": 0.75})
