"""What a command shows: its progress, its result and warnings, and the folder of `--out`."""

import json
import shlex
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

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


if TYPE_CHECKING:
    from cdident.field.result import ProblemResult


def command_line() -> str:
    return shlex.join(["cdident", *sys.argv[1:]])


def checked_writer(writer: str, folder: Path, inputs: Sequence[Path]) -> Callable[[object], None]:
    """Check the folder of `--out` before any long work, and return a function that fills it.

    `writer` is "module:function" in render/pages, which is slow to import.
    """
    from cdident.io.out_folder import check_folder
    from cdident.render.pages.files import ReportSource

    module, _, function = writer.partition(":")
    page = import_module(f"cdident.render.pages.{module}")
    check_folder(folder, page.FILES, inputs)
    origin = ReportSource.of_files(inputs, command_line())
    return partial(getattr(page, function), folder=folder, origin=origin)


def print_result(result: "ProblemResult", as_json: bool, out: Path | None) -> None:
    print(json.dumps(result.to_dict(), indent=2) if as_json else "\n\n".join(result.paragraphs()))
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if out:
        print(f"wrote {out / 'report.html'}, and the other files beside it", file=sys.stderr)
