"""A file is either whole or as it was."""

import pytest

from cdident.errors import InputError
from cdident.io.files import atomic, write_text


def test_nothing_shows_under_the_name_until_the_block_ends(tmp_path):
    path = tmp_path / "new" / "file.txt"
    with atomic(path) as scratch:
        scratch.write_text("whole")
        assert not path.exists()
    assert list(path.parent.iterdir()) == [path]
    assert path.read_text() == "whole"


@pytest.mark.parametrize(
    ("raised", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), InputError)],
)
def test_an_interrupted_write_keeps_the_old_file_and_leaves_no_scratch(tmp_path, raised, seen):
    def write_half():
        with atomic(path) as scratch:
            scratch.write_text("half")
            raise raised

    write_text(path := tmp_path / "file.txt", "старый\n")
    with pytest.raises(seen):
        write_half()
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == "старый\n".encode()


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"file/inner\.txt: cannot be written"):
        write_text(tmp_path / "file" / "inner.txt", "")
