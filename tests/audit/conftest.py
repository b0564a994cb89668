import shutil
import sys

import pytest
from support.project import make_results

from cdident.cli.main import main


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    root = tmp_path_factory.mktemp("made")
    make_results(root)
    return root


@pytest.fixture
def root(made, tmp_path, monkeypatch):
    """A copy of the project as the working folder."""
    copy = shutil.copytree(made, tmp_path / "project")
    monkeypatch.chdir(copy)
    return copy


@pytest.fixture
def audit(root, monkeypatch, capsys):
    """Runs the command. Returns what it printed, with the lines' wrapping undone."""

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["cdident", "audit", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        out, err = capsys.readouterr()
        assert stopped.value.code == status, out + err
        return " ".join((err if status == 2 else out).split())

    return run
