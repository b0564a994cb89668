"""What the reader tells its user about a file: notes, warnings and questions."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from cdident.errors import InputError, listed
from cdident.measurements.cells import Cells, Indices, Mask


class Question(InputError):
    """A refusal that an option settles. `trial` is one possible answer, to read on with."""

    def __init__(self, message: str, **trial: object) -> None:
        super().__init__(message)
        self.trial = trial


@contextmanager
def naming_question(place: object) -> Iterator[None]:
    """Put a place before the message of an InputError, and let a Question stay a Question."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise


@dataclass
class Log:
    """Notes say how the file was understood. Warnings say what the user should check."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    row_word: str = "line"

    def place(self, line: int) -> str:
        return f"{self.row_word} {line}"

    def places(self, lines: Indices) -> str:
        return f"{self.row_word}{'s' if len(lines) > 1 else ''} {listed(lines, most=5)}"

    def cell(self, cells: Cells, among: Mask) -> str:
        """Quote the first of the marked cells, with its line."""
        return f"{quoted(cells.text[among.argmax()])} in {self.place(cells.lines[among.argmax()])}"

    def dropped(self, lines: Indices, why: str, *, warn: bool = False) -> None:
        if len(lines):
            (self.warnings if warn else self.notes).append(f"dropped {self.places(lines)}: {why}")


def quoted(text: object) -> str:
    """Quote a user's text for a message, shortened and with control characters spelt out."""
    text = str(text)
    return repr(text if len(text) <= 50 else text[:47] + "...")
