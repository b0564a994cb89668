"""Printing a result: itself to standard output, and its warnings to standard error."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any


def print_result(result: Any, as_json: bool, out: Path | None) -> None:
    """`result` is a dataclass with `warnings`, `to_dict` and a text that ends with the warnings."""
    print(json.dumps(result.to_dict(), indent=2) if as_json else replace(result, warnings=()))
    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if out:
        print(f"wrote {out / 'report.html'}, and the other files beside it", file=sys.stderr)
