"""What a command shows: its progress, its result and its warnings."""

import json
import os
import shlex
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cdident.field.result import ProblemResult

QUIET_SECONDS = 2.0


def tell(text: str) -> None:
    """Say how the work is going. It goes on even if the reader, such as `head`, has gone."""
    try:
        print(text, file=sys.stderr)
    except BrokenPipeError:
        with Path(os.devnull).open("w") as nowhere:
            os.dup2(nowhere.fileno(), sys.stderr.fileno())


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that shows a message: by a spinner on a terminal, or else as lines.

    A log gets a line only every few seconds, so quick work leaves none.
    """
    if sys.stderr.isatty():
        from rich.console import Console

        with Console(stderr=True).status("working") as status:
            yield status.update
        return
    last = time.monotonic()

    def show(text: str) -> None:
        nonlocal last
        if time.monotonic() - last > QUIET_SECONDS:
            tell(f"{text} ...")
            last = time.monotonic()

    yield show


def command_line() -> str:
    return shlex.join(["cdident", *sys.argv[1:]])


def print_result(result: "ProblemResult", as_json: bool, out: Path | None) -> None:
    print(json.dumps(result.to_dict(), indent=2) if as_json else "\n\n".join(result.paragraphs()))
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if out:
        print(f"wrote {out / 'report.html'}, and the other files beside it", file=sys.stderr)
