"""Handing over a result: to standard output, its warnings to standard error, and to `--out`."""

import json
import shlex
import sys
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cdident.field.result import ProblemResult


def command_line() -> str:
    return shlex.join(["cdident", *sys.argv[1:]])


def checked_writer(writer: str, folder: Path, inputs: Sequence[Path]) -> Callable[[object], None]:
    """Check the folder of `--out` before any long work, and return a function that fills it.

    `writer` is "module:function" in render/pages, which is slow to import.
    """
    from cdident.io.out_folder import check_folder
    from cdident.render.pages.files import Origin

    module, _, function = writer.partition(":")
    page = import_module(f"cdident.render.pages.{module}")
    check_folder(folder, page.FILES, inputs)
    origin = Origin.of_files(inputs, command_line())
    return partial(getattr(page, function), folder=folder, origin=origin)


def print_result(result: "ProblemResult", as_json: bool, out: Path | None) -> None:
    print(json.dumps(result.to_dict(), indent=2) if as_json else "\n\n".join(result.paragraphs()))
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if out:
        print(f"wrote {out / 'report.html'}, and the other files beside it", file=sys.stderr)
