"""The files through which Snakemake learns that a result is stale.

Snakemake does not see edits to the library, and forgets edits to the config along with
.snakemake/. So each job has one more input, a stamp that holds its recipe. The stamp is
rewritten only if the recipe has changed, or if the record does not vouch for the files at hand.
"""

import json
from functools import cache
from pathlib import Path
from typing import Any

from cdident.errors import InputError
from cdident.io.atomic import write_text
from cdident.provenance.hashing import file_hash
from cdident.provenance.recipe import Recipe
from cdident.provenance.record import read_record

_hash_once = cache(file_hash)


def stamp_path(recipe: Recipe, results: Path) -> Path:
    return results / "recipes" / f"{recipe.key}.json"


def refresh_stamp(recipe: Recipe, results: Path) -> Path:
    path = stamp_path(recipe, results)
    old = _read_stamp(path)
    planned = recipe.model_dump(mode="json")
    # As text, because the order of cases and methods matters.
    if json.dumps(old.get("recipe")) != json.dumps(planned) or _holds_stale_files(recipe, results):
        # Snakemake ignores a newer input whose content is the same; the revision changes it.
        stamp = {"revision": old.get("revision", 0) + 1, "recipe": planned}
        write_text(path, json.dumps(stamp, indent=1) + "\n")
    return path


def _read_stamp(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _holds_stale_files(recipe: Recipe, results: Path) -> bool:
    if not any((results / name).exists() for name in recipe.outputs):
        return False
    try:
        record = read_record(results / recipe.record_path)
    except InputError:
        return True
    hashes = record.input_hashes | record.output_hashes
    return record.recipe != recipe or any(
        _hash_once(results / name) != expected for name, expected in hashes.items()
    )
