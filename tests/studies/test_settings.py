"""A key of an experiment's problem either acts or is refused by name."""

import numpy as np
import pytest
from pydantic import BaseModel
from support.example_problems import CONFIG

from cdident import InputError
from cdident.io.settings import read_yaml, validate
from cdident.problem.problem import Problem
from cdident.studies.kinds import spec_class
from cdident.studies.project import merged

PROBLEM = merged(
    read_yaml(CONFIG / "problems" / "example-2.2-mixed.yaml"), {"scheme": {"steps": 150}}
)
FITS = {"bounds": {"v": [0, 5], "alpha": [0, 5]}, "methods": {"ML": {"criterion": "sqrt"}}}
# Each of these changes the simulated readings, or the words that label them.
ACTING = {
    "equation.v": 1.5,
    "equation.alpha": 0.9,
    "domain.x": [0, 1.1],
    "domain.t": [0, 1],
    "initial": 1,
    "exact": "x*t",
    "left.value": "t",
    "right.value": 2,
    "right.lambda": 2,
    "scheme.intervals": 6,
    "scheme.steps": 200,
    "sensors.nodes": [2, 3],
    "sensors.variance": 1,
    "sensors.correlation": 0.5,
    "sensors.offsets": [1, 2],
    "units.length": "m",
    "units.time": "day",
    "units.value": "K",
}
# These are fixed by the explicit scheme or belong to formulas, and the problem itself checks them.
STRUCTURAL = {"format", "parameters", "scheme.kind", "scheme.degree", "left.lambda"} | {
    f"{end}.{key}" for end in ("left", "right") for key in ("kind", "known", "injection")
}


def all_keys(schema):
    for name, field in schema.model_fields.items():
        key = field.alias or name
        if isinstance(field.default, BaseModel):
            yield from (f"{key}.{inner}" for inner in all_keys(type(field.default)))
        else:
            yield key


def experiment(key=None, value=None, kind="coefficients", **settings):
    for part in reversed(key.split(".")) if key else ():
        value = {part: value}
    problem = merged(PROBLEM, value or {})
    given = {"kind": kind, "name": "mine", "seed": 0, "problem": problem, **(settings or FITS)}
    return validate(given, spec_class(kind), "mine.yaml")


def simulated(spec, replicates=1):
    return spec.run("simulate", range(replicates))


@pytest.mark.parametrize("key", ACTING)
def test_a_key_that_is_accepted_changes_the_readings(key):
    assert not simulated(experiment(key, ACTING[key])).identical(simulated(experiment()))


@pytest.mark.parametrize("key", sorted(set(all_keys(Problem)) - ACTING.keys() - STRUCTURAL))
def test_every_other_key_of_the_schema_is_refused_whatever_its_value(key):
    """A value that the schema takes is set behind its back, so that only the kind can object."""
    spec, (*section, last) = experiment(), key.split(".")
    owner = getattr(spec.problem, section[0]) if section else spec.problem
    (name,) = (x for x, one in type(owner).model_fields.items() if (one.alias or x) == last)
    changed = owner.model_copy(update={name: ("k",)})
    problem = spec.problem.model_copy(update={section[0]: changed}) if section else changed
    with pytest.raises(InputError) as raised:
        spec.model_copy(update={"problem": problem})._fits_the_problem()
    assert raised.value.key == f"problem.{key}"


def test_the_noise_has_the_correlation_and_the_offsets_that_the_problem_states():
    found = simulated(experiment("sensors", {"correlation": 0.8, "offsets": [1, -2]}), 200)
    errors = (found["measurement"] - found["solution"].sel(x=found["sensor"])).values[0, :, 1:]
    noise = (errors - [1, -2]) / 0.1
    assert noise.mean() == pytest.approx(0, abs=0.05)
    assert [noise[:, 0].std(), noise.std()] == pytest.approx([1, 1], rel=0.1)
    assert np.mean(noise[:, 1:] * noise[:, :-1]) / noise.var() == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"key": "sensors.detection_limit", "value": 2}, "detection_limit: has no effect"),
        ({"key": "equation.unknown", "value": ["v"]}, "unknown: .* estimates v and alpha"),
        ({"key": "exact", "value": 1, "kind": "structure", "max_intervals": 3}, "exact: has no"),
        (FITS | {"data": ["other"]}, "data: .* reads no other results"),
        (FITS | {"cases": {"sigma=0.01": {"variance": 0.25}}}, "cases.sigma=0.01: .*contradicts"),
        (FITS | {"cases": {"delta=1e-4": {}}}, "contradicts the variance, 0.01"),
    ],
)
def test_a_refusal_names_the_file_and_the_key(arguments, message):
    with pytest.raises(InputError, match=f"^mine.yaml: .*{message}"):
        experiment(**arguments)


def test_a_label_may_round_the_noise_or_name_that_of_one_sensor():
    cases = {"sigma=0.32": {"variance": 0.1}, "delta=1e-9": {"variance": [1e-9, 1]}, "loud": {}}
    assert list(experiment(**FITS, cases=cases).cases) == list(cases)
