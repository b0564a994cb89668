"""What a task is given."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Call:
    """`origin` is the JSON text that a netCDF output stores as its attribute `provenance`."""

    settings: dict[str, Any]
    results: Path
    inputs: list[Path]
    outputs: list[Path]
    origin: str
