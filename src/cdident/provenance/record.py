"""The provenance record of one finished job."""

import json
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from cdident.errors import InputError
from cdident.io.atomic import write_text
from cdident.provenance.recipe import Recipe

FORMAT = 1


class Origin(BaseModel):
    """The part that does not vary between runs. Every netCDF result carries it too."""

    format: Literal[1] = 1
    recipe: Recipe
    input_hashes: dict[str, str | None]
    packages: dict[str, str]


class Record(Origin):
    """`git_commit` and `git_dirty` are None outside a git checkout."""

    output_hashes: dict[str, str | None]
    git_commit: str | None
    git_dirty: bool | None
    machine: dict[str, str]
    started: str
    seconds: float
    peak_memory_mb: float


def write_record(record: Record, results: Path) -> None:
    write_text(results / record.recipe.record_path, record.model_dump_json(indent=1) + "\n")


def read_record(path: Path) -> Record:
    try:
        content = json.loads(path.read_bytes())
        version = content["format"]
        if version <= FORMAT:
            return Record.model_validate(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); rerun the workflow") from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"{path}: is damaged or no provenance record; rerun the workflow"
        ) from None
    raise InputError(
        f"{path}: has format {version}, and this cdident reads up to {FORMAT}; upgrade cdident"
    )
