"""What the Snakefile's rules ask of the library."""

import fcntl
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cdident.errors import InputError
from cdident.io.atomic import PARTIAL_SUFFIX
from cdident.provenance.stamps import refresh_stamp
from cdident.studies.plan import plan
from cdident.studies.project import load_project
from cdident.studies.worker import run_job


class Jobs:
    """Every job that the config calls for. A job is known by its rule and its name."""

    def __init__(self, folder: Path, overrides: Mapping[str, Any]) -> None:
        self.project = load_project(folder, overrides)
        self.results = self.project.config.folder
        self.recipes = plan(self.project)
        self._stamps: dict[str, Path] = {}

    def pattern(self, rule: str) -> str:
        """A regular expression for the names of a rule's jobs."""
        names = [recipe.name for recipe in self.recipes.values() if recipe.rule == rule]
        return "|".join(map(re.escape, names)) or "(?!)"

    def targets(self, *rules: str, without: tuple[str, ...] = ()) -> list[str]:
        """The outputs and records of the given rules, or of all."""
        return [
            str(self.results / name)
            for recipe in self.recipes.values()
            if (recipe.rule in rules or not rules) and recipe.rule not in without
            for name in (*recipe.outputs, recipe.record_path)
        ]

    def inputs(self, key: str) -> dict[str, Any]:
        recipe = self.recipes[key]
        if key not in self._stamps:
            self._stamps[key] = refresh_stamp(recipe, self.results)
        data = [str(self.results / name) for name in recipe.inputs]
        return {"recipe": str(self._stamps[key]), "data": data, "kernels": self._kernels(key)}

    def run(self, stamp: str, log: str) -> None:
        key = Path(stamp).relative_to(self.results / "recipes").as_posix().removesuffix(".json")
        run_job(self.recipes[key], self.results, Path(log))

    def claim_results(self) -> None:
        """Keep other runs out until this process ends, and clear what a killed one left.

        Snakemake's own lock outlives `kill -9` and then has to be removed by hand.
        """
        self.results.mkdir(parents=True, exist_ok=True)
        self._lock = (self.results / ".lock").open("w")
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{self.results}: another run is writing here; wait for it") from None
        for leftover in self.results.rglob(f".*{PARTIAL_SUFFIX}"):
            leftover.unlink()

    def _kernels(self, key: str) -> list[str]:
        """The marks of the compiled kernels that a job calls."""
        recipe = self.recipes[key]
        if recipe.rule not in ("identify", "analyse", "notebook"):
            return []
        return [
            str(self.results / compiled.outputs[0])
            for compiled in self.recipes.values()
            if compiled.rule == "compile"
            and any(name.startswith(compiled.settings["folder"] + "/") for name in recipe.code)
        ]
