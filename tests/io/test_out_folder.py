"""The folder of `--out` never holds files of two runs."""

import signal
from itertools import count
from pathlib import Path

import pytest

from cdident.errors import InputError
from cdident.io.out_folder import check_folder, replacing

PATTERNS = {"report.html": b"", "a.csv": b"", "extra.csv": b"run", "figures/*.pdf": b""}


class Killed(BaseException):
    pass


def write(folder, run, names):
    with replacing(folder, PATTERNS) as scratch:
        for name in names:
            (scratch / name).parent.mkdir(exist_ok=True)
            (scratch / name).write_text(run)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_a_run_that_is_stopped_at_any_step_leaves_no_mix(tmp_path, monkeypatch):
    old, new = ["report.html", "a.csv", "extra.csv", "figures/x.pdf"], ["report.html", "a.csv"]
    for last in count():
        write(tmp_path, "run 1", old)
        steps = count()

        def stopping(step, steps=steps, last=last):
            def counted(*arguments, **options):
                if next(steps) == last:
                    raise Killed
                return step(*arguments, **options)

            return counted

        with monkeypatch.context() as patch:
            for name in ("unlink", "replace", "write_text"):
                patch.setattr(Path, name, stopping(getattr(Path, name)))
            try:
                write(tmp_path, "run 2", new)
                break
            except Killed:
                found = contents(tmp_path)
        assert len(set(found.values())) <= 1
        assert "report.html" not in found or found.keys() in ({*old}, {*new})
    assert last >= len(old) + 2 * len(new)
    assert contents(tmp_path) == dict.fromkeys(new, "run 2")
    assert not (tmp_path / "figures").exists()


def test_ctrl_c_waits_until_the_new_files_are_in_place(tmp_path, monkeypatch):
    names, unlink = ["report.html", "a.csv", "figures/x.pdf"], Path.unlink
    write(tmp_path, "run 1", names)

    def interrupted(path, **options):
        unlink(path, **options)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Path, "unlink", interrupted)
    # A shell that starts the tests in the background has them ignore Ctrl-C.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            write(tmp_path, "run 2", names)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, handler)
    assert contents(tmp_path) == dict.fromkeys(names, "run 2")


@pytest.mark.parametrize("blocked", ["figures", "reports", "reports/probe/figures"])
def test_an_inner_folder_that_cannot_be_written_is_named_before_the_work(tmp_path, blocked):
    patterns = PATTERNS | {"reports/*/figures/x.pdf": b""}
    (tmp_path / "other/reports").mkdir(parents=True)
    (tmp_path / "other/reports/notes.txt").write_text("mine")
    check_folder(tmp_path / "other", patterns)
    (tmp_path / blocked).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / blocked).write_text("a file")
    with pytest.raises(InputError, match=f"{blocked}: cannot be written"):
        check_folder(tmp_path, patterns)


def test_a_users_own_files_stay(tmp_path):
    own = {"notes.txt": "mine", "extra.csv": "mine too"}
    for name, text in own.items():
        (tmp_path / name).write_text(text)
    write(tmp_path, "run 1", ["a.csv"])
    assert contents(tmp_path) == own | {"a.csv": "run 1"}


def test_a_folder_that_will_not_do_is_refused_and_nothing_is_made(tmp_path):
    (tmp_path / "a.csv").write_text("readings")
    with pytest.raises(InputError, match="cannot be written"):
        check_folder(tmp_path / "a.csv" / "out", PATTERNS)
    with pytest.raises(InputError, match="would be overwritten"):
        check_folder(tmp_path, PATTERNS, [tmp_path / "a.csv"])
    (tmp_path / "report.html").mkdir()
    with pytest.raises(InputError, match="is a folder"):
        check_folder(tmp_path, PATTERNS)
    check_folder(tmp_path / "new" / "out", PATTERNS)
    assert not (tmp_path / "new").exists()
