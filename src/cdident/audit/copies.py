"""Figures and tables that were copied out of a results folder, known by their content."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from cdident.audit.folder import Folder
from cdident.errors import InputError
from cdident.io.files import file_hash, read_bytes
from cdident.io.marks import signatures

MAX_BYTES = 200_000_000
# Version control and editors change the line ends of these.
_TEXT = (".tex", ".pgf", ".svg", ".csv", ".md")


@dataclass(frozen=True)
class Copy:
    """`original` is named from the results folder, and is empty if no result there is like it.

    A copy is `identical` to its original, or else an earlier or an edited version of it.
    """

    file: str
    original: str
    identical: bool


def find_copies(folder: Folder, files: Iterable[Path]) -> list[Copy]:
    """Those of the files that cdident made, or into which what it made was pasted."""
    outputs = {
        name: record.output_hashes[name]
        for record in folder.records.values()
        if record.recipe.rule != "collect"  # Its outputs are themselves copies.
        for name in record.recipe.outputs
    }
    by_hash = {digest: name for name, digest in outputs.items()}
    stored = cache(lambda name: _content(folder.path(name)))
    copies = []
    for file in files:
        if original := by_hash.get(file_hash(file)):
            copies.append(Copy(str(file), original, identical=True))
            continue
        content, suffix = _content(file), file.suffix.lower()
        same_format = [name for name in outputs if name.endswith(suffix)]
        for own in signatures(content, suffix):
            like = [name for name in same_format if own in signatures(stored(name), suffix)]
            if same := [name for name in like if _holds(content, stored(name), suffix)]:
                copies.append(Copy(str(file), same[0], identical=True))
            else:
                # Several tables can have one header, which then tells only that the file is ours.
                copies.append(Copy(str(file), like[0] if len(like) == 1 else "", identical=False))
    return copies


def _holds(content: bytes, original: bytes, suffix: str) -> bool:
    return original in content if suffix == ".tex" else original == content


def _content(file: Path) -> bytes:
    """Empty if it cannot be read."""
    with suppress(InputError):
        content = read_bytes(file, MAX_BYTES)
        if file.suffix.lower() not in _TEXT:
            return content
        return content.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n").rstrip(b"\n") + b"\n"
    return b""
