"""Code for an earlier release finds every name, parameter and attribute that it could use."""

import re

import pytest
from support import interface
from support.release import stored

import cdident

CALLABLES, ERRORS = list(stored("names", "callables")), list(stored("names", "errors"))
# The second release's manual declared its field model internal. A result's `setup` led to parts of
# that model, so it is held only to what it had in the first release.
OBJECTS = [one for one in stored("objects") if not re.match(r"second-.*\.setup", one.id)]


def keeps(now, released):
    """A parameter may gain a default, and a default that is a section may gain keys."""
    if isinstance(now, dict) and isinstance(released, dict):
        return all(key in now and keeps(now[key], value) for key, value in released.items())
    return now == released


def assert_takes_the_same_calls(now, released, where):
    for name, parameter in released.items():
        assert keeps(now.get(name), parameter), f"{where}: {name}"
    placed = [name for name, one in released.items() if one["kind"].startswith("POSITIONAL")]
    assert list(now)[: len(placed)] == placed, where
    added = {name: one for name, one in now.items() if name not in released}
    required = [
        name for name, one in added.items() if "default" not in one and "VAR" not in one["kind"]
    ]
    assert not required, where


@pytest.fixture(scope="module")
def objects():
    return interface.objects()


def test_the_released_names_are_still_public():
    released = {one.values[0] for one in (*CALLABLES, *ERRORS)}
    assert len(released) >= 39
    assert released <= set(cdident.__all__)


@pytest.mark.parametrize(("name", "released"), CALLABLES)
def test_a_function_or_class_takes_its_released_parameters(name, released):
    now = interface.parameters(getattr(cdident, name))
    assert_takes_the_same_calls(now, released, name)


@pytest.mark.parametrize(("name", "released"), ERRORS)
def test_an_error_is_caught_by_its_released_bases(name, released):
    assert set(released) <= {base.__name__ for base in getattr(cdident, name).__mro__}


@pytest.mark.parametrize(("path", "released"), OBJECTS)
def test_an_object_keeps_its_released_attributes_and_methods(path, released, objects):
    now = objects[path]
    assert set(released["attributes"]) <= set(now["attributes"])
    assert set(released["methods"]) <= set(now["methods"])
    for name, parameters in released["methods"].items():
        assert_takes_the_same_calls(now["methods"][name], parameters, name)
