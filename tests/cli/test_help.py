"""The help speaks of values in plain words."""

import re

import pytest
from typer.testing import CliRunner

from cdident.cli.main import COMMANDS, app


def help_of(*command):
    shown = CliRunner().invoke(app, [*command, "--help"], env={"COLUMNS": "200", "NO_COLOR": "1"})
    assert shown.exit_code == 0
    return re.sub(r"\x1b\[[\d;]*m", "", shown.output)


@pytest.mark.parametrize("command", [(), *((name,) for name in COMMANDS)])
def test_no_help_shows_a_python_type(command):
    shown = help_of(*command)
    assert re.search(r"--help +Show this message", shown)
    assert not re.findall(r"<[^ >]+>|\blist\[|\bbool\b", shown)


def test_the_help_says_what_a_flag_takes():
    shown = help_of("fit")
    for flag in (r"--problem +PATH", r"--heat-capacity +NUMBER", r"--method +ml\|least-squares"):
        assert re.search(flag, shown)
