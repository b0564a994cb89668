"""The object `jobs` in the Snakefiles of the first two releases."""

import hashlib
import re
import sys
import threading
import time
from collections.abc import Mapping, MutableMapping
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from cdident.audit.faults import job_faults
from cdident.audit.folder import Folder, is_results_folder
from cdident.audit.project import ProjectFolder
from cdident.compat.plan import plan
from cdident.errors import InputError, listed
from cdident.io.code import PACKAGE
from cdident.io.files import write_text
from cdident.io.template import BUILT_IN_SCRIPTS, files_of
from cdident.provenance.format_1 import call_of
from cdident.provenance.job import Arguments, script
from cdident.provenance.lock import claim
from cdident.provenance.record import Call, Recipe
from cdident.studies.project import Project
from cdident.workflow.results import check_results, export_results, prune_results
from cdident.workflow.snakefile import JobError, load_project, run_script
from cdident.workflow.stages import stage_module

_HERE = Path(__file__).parent
# The settings that the first jobs of each chain show as params.
_FIRST_PARAMS = {"compile": "module", "collect": "sha256", "simulate": "replicates"}


class Jobs:
    """The jobs of a folder that the second release wrote. A key is like "table/errors".

    Its rules show their settings as params, so Snakemake sees a change to the config by itself.
    """

    def __init__(self, folder: Path, config: MutableMapping[str, Any]) -> None:
        self.project = load_project(config, [folder / "config.yaml"], [".", "workflow"])
        self.results = self.project.config.folder
        self.recipes = plan(self.project)
        self.checked = str(self.results / ".checked")
        self._config, self._must_lock, self._locking = config, False, threading.Lock()

    def rerun_by_content(self, workflow: Any) -> None:
        """End a whole run with the check that today's rule `all` makes."""
        self._must_lock = workflow.is_main_process
        workflow.include(str(_HERE / "check.smk"))

    def recipe(self, key: str) -> Recipe:
        """A job as its rule sees it. Its params change with cdident's code, so that it reruns."""
        recipe = self._planned(key)
        if name := _FIRST_PARAMS.get(recipe.rule):
            marked = {name: f"{recipe.settings[name]}, cdident's code {_digest()}"}
            return recipe.model_copy(update={"settings": recipe.settings | marked})
        return recipe

    def pattern(self, rule: str) -> str:
        names = [recipe.name for recipe in self.recipes.values() if recipe.rule == rule]
        return "|".join(map(re.escape, names)) or "(?!)"

    def targets(self, *rules: str, without: tuple[str, ...] = ()) -> list[str]:
        return self.products(*rules, without=without) + ([] if rules or without else [self.checked])

    def products(self, *rules: str, without: tuple[str, ...] = ()) -> list[str]:
        return [
            str(self.results / name)
            for recipe in self.recipes.values()
            if (recipe.rule in rules or not rules) and recipe.rule not in without
            for name in recipe.products
        ]

    def kernels(self, key: str) -> list[str]:
        """Jobs now compile for themselves. An analysis waits for a mark only to follow the code."""
        return [str(self.results / "kernels/batch.txt")] if key.startswith("analyse/") else []

    def call(self, function: str, input: Any, params: Any, output: Any, log: Any) -> None:
        """Run the job of a rule, unless the rule was edited to ask for another."""
        recipe = self.recipe(self._key(output.record))
        inputs = {str(self.results / name) for name in recipe.inputs}
        extra = (file for file in set(input) - inputs if file not in input.get("kernels", ()))
        agreements = {
            "function": function == f"{recipe.task}.{recipe.settings.get('stage', 'run')}",
            "input": inputs <= set(input)
            and not any(x.startswith(f"{self.results}/") for x in extra),
            "params": all(recipe.settings.get(key, x) == x for key, x in params.items()),
            "output": set(output) == {str(self.results / name) for name in recipe.products},
        }
        if differing := [part for part, agrees in agreements.items() if not agrees]:
            raise JobError(
                f"rule {recipe.rule}: {listed(differing)}: not what the config calls for; "
                "to edit rules, take the folder workflow/ from a new `cdident init`"
            )
        self._run(self._planned(recipe.key), log[0])

    def _run(self, recipe: Recipe, log: str) -> None:
        with self._locking:
            if self._must_lock:
                try:
                    claim(self.results)
                except InputError as error:
                    raise JobError(error) from None
                self._must_lock = False
        call, settings = self._call(recipe), recipe.settings
        stage = settings.get("stage")
        modules = [stage_module(stage, settings["experiment"])] if stage else []
        folder = _HERE / "scripts" if recipe.rule == "compile" else BUILT_IN_SCRIPTS
        body = {
            "rule": recipe.rule,
            "input": Arguments(call.input, flat=True),
            "output": Arguments(call.output, flat=True),
            "log": Arguments({"0": log}),
            "params": Arguments(call.params or {}),
            "wildcards": Arguments(call.wildcards),
            "resources": Arguments({}),
            "threads": 1,
        }
        run_script(script(folder / f"{recipe.rule}.py", modules), body, self._config)

    def check(self) -> None:
        check_results(self.project, self.results, self.products(), self._config)

    def project_files(self) -> list[Path]:
        return files_of(("config", "workflow", "profiles"), Path())

    def export(self, path: str) -> None:
        export_results(self.project, self.results, path, "workflow")

    def prune(self) -> None:
        prune_results(self.project, self.results)

    def _planned(self, key: str) -> Recipe:
        # Snakemake would wrap an error in a traceback.
        if key not in self.recipes:
            sys.exit(f"error: the config calls for no job {key}; check the target's name")
        return self.recipes[key]

    def _key(self, path: str) -> str:
        """From the path of a job's record or log."""
        return "/".join(Path(path).relative_to(self.results).with_suffix("").parts[1:])

    def _call(self, recipe: Recipe) -> Call:
        if call := call_of(recipe, self.results.as_posix()):
            code = self.project.entries["code"].get(
                recipe.settings.get("experiment", {}).get("name")
            )
            own = {"code": code["files"]} if code else {}
            return call.model_copy(update={"input": call.input | own})
        file, record = (str(self.results / name) for name in recipe.products)
        source = {"source": recipe.settings["source"]} if recipe.rule == "collect" else {}
        output: dict[str, Any] = {"file": file, "record": record}
        names = {"name": recipe.name}
        return Call(rule=recipe.rule, input=source, output=output, params=source, wildcards=names)


class FirstJobs(Jobs):
    """The jobs of a folder that the first release wrote, whose rules go by the times of files."""

    _is_main = False

    def claim_results(self) -> None:
        self._must_lock = self._is_main = True

    def targets(self, *rules: str, without: tuple[str, ...] = ()) -> list[str]:
        return self.products(*rules, without=without)

    def inputs(self, key: str) -> dict[str, Any]:
        """A job that does not match its record gets a new file as an input, and so runs again."""
        data = [str(self.results / name) for name in self._planned(key).inputs]
        return {"recipe": self._stamps.get(key, []), "data": data, "kernels": []}

    def run(self, _stamp: object, log: str) -> None:
        self._run(self._planned(self._key(log)), log)

    @cached_property
    def _stamps(self) -> Mapping[str, list[str]]:
        if not (self._is_main and is_results_folder(self.results)):
            return {}
        write_text(stamp := Path(".snakemake/cdident-stamp"), str(time.time()))
        folder, now = Folder(self.results), ProjectFolder(Path(), running=self.project)
        folder.set_aside(now.left_over(folder))
        sound = {
            key for key, one in folder.records.items() if not any(job_faults(folder, one, now))
        }
        return {key: [str(stamp)] for key in self.recipes.keys() - sound}


def caption(project: Project, group: str, name: str) -> str:
    """A figure may have no input, so its caption carries the code, in a comment."""
    return f"{project.caption(group, name)}\n\n.. cdident's code {_digest()}"


def labels(project: Project, name: str) -> dict[str, str]:
    return project.labels(name)


@cache
def _digest() -> str:
    files = [*files_of([""], PACKAGE), *files_of([""], BUILT_IN_SCRIPTS)]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:10]
