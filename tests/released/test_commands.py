"""A command line written for an earlier release means what it meant."""

import pytest
from support.interface import commands
from support.release import stored

RELEASED = list(stored("commands"))


def assert_takes_the_same_values(now, released, where):
    """Choices may be added."""
    assert set(released["choices"]) <= set(now["choices"]), where
    assert now | {"choices": released["choices"]} == released, where


@pytest.mark.parametrize(("command", "written"), RELEASED)
def test_a_command_takes_its_released_flags(command, written):
    now, released = commands()[command]["flags"], written["flags"]
    assert set(released) <= set(now)
    for name, flag in released.items():
        assert_takes_the_same_values(now[name], flag, name)
    assert not [name for name in now if name not in released and now[name]["required"]]


@pytest.mark.parametrize(("command", "written"), RELEASED)
def test_a_command_takes_its_released_arguments_in_their_order(command, written):
    now, released = commands()[command]["arguments"], written["arguments"]
    for place, argument in enumerate(released):
        assert_takes_the_same_values(now[place], argument, f"argument {place + 1}")
    assert not any(added["required"] for added in now[len(released) :])
