"""Telling a user on standard error what long work is doing."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

QUIET_SECONDS = 2.0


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
            print(f"{text} ...", file=sys.stderr)
            last = time.monotonic()

    yield show
