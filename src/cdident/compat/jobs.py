"""The object `jobs` in the Snakefiles of the first two releases, and the plan behind it.

The names of the classes' public methods are fixed, because those Snakefiles call them.
"""

import hashlib
import re
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from cdident.audit.faults import ProjectFolder, job_faults
from cdident.audit.folder import ResultsFolder, is_results_folder
from cdident.errors import InputError, listed
from cdident.io.code import PACKAGE
from cdident.io.files import file_hash, write_text
from cdident.io.selection import data_file
from cdident.io.template import BUILT_IN_SCRIPTS, files_of
from cdident.provenance.job import Arguments, script
from cdident.provenance.record import Call, Recipe, call_of
from cdident.studies.project import Project
from cdident.workflow.results import check_results, export_results, prune_results
from cdident.workflow.snakefile import JobError, acquire_lock, load_project, run_script
from cdident.workflow.stages import stage_module

_HERE = Path(__file__).parent
# For each rule that starts a chain, the param to which the hash of cdident's code is added.
_FIRST_PARAMS = {"compile": "module", "collect": "sha256", "simulate": "replicates"}

_SUFFIXES = {"figure": ("pdf", "png"), "table": ("csv", "md", "tex")}


class Jobs:
    """The jobs of a folder that the second release wrote. A job's key is like "table/errors".

    That release's rules show their settings as params, so Snakemake sees a change to the config by
    itself.
    """

    def __init__(self, folder: Path, config: MutableMapping[str, Any]) -> None:
        self.project = load_project(config, [folder / "config.yaml"], [".", "workflow"])
        self.results = self.project.config.folder
        self.recipes = plan(self.project)
        self.checked = str(self.results / ".checked")
        self._config, self._must_lock, self._locking = config, False, threading.Lock()

    def rerun_by_content(self, workflow: Any) -> None:
        """Make a whole run end with the check that today's rule `all` makes."""
        self._must_lock = workflow.is_main_process
        workflow.include(str(_HERE / "check.smk"))

    def recipe(self, key: str) -> Recipe:
        """Return a job as its rule sees it, with params that change when cdident's code does."""
        recipe = self._planned(key)
        if name := _FIRST_PARAMS.get(recipe.rule):
            marked = {name: f"{recipe.settings[name]}, cdident's code {_library_hash()}"}
            return recipe.model_copy(update={"settings": recipe.settings | marked})
        return recipe

    def pattern(self, rule: str) -> str:
        """Return a wildcard constraint that matches the names of a rule's jobs."""
        names = [recipe.name for recipe in self.recipes.values() if recipe.rule == rule]
        return "|".join(map(re.escape, names)) or "(?!)"

    def targets(self, *rules: str, without: tuple[str, ...] = ()) -> list[str]:
        """List the files of some rules. For the whole run, the final check is among them."""
        return self.products(*rules, without=without) + ([] if rules or without else [self.checked])

    def products(self, *rules: str, without: tuple[str, ...] = ()) -> list[str]:
        """List the outputs and records of these rules, or of all, except those `without`."""
        return [
            str(self.results / name)
            for recipe in self.recipes.values()
            if (recipe.rule in rules or not rules) and recipe.rule not in without
            for name in recipe.products
        ]

    def kernels(self, key: str) -> list[str]:
        """List the files of the old rule `compile` that a job waits for.

        Jobs now compile for themselves. An analysis still waits, only so that it reruns when
        cdident's code changes.
        """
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
        """Lock the results if this is the run's first job, and run today's script for the job."""
        with self._locking:
            if self._must_lock:
                try:
                    acquire_lock(self.results)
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
        """Hold every result against its record."""
        check_results(self.project, self.results, self.products(), self._config)

    def project_files(self) -> list[Path]:
        """List the project's files that a crate holds."""
        return files_of(("config", "workflow", "profiles"), Path())

    def export(self, path: str) -> None:
        """Write the run as a crate."""
        export_results(self.project, self.results, path, "workflow")

    def prune(self) -> None:
        """Delete the results that are left over."""
        prune_results(self.project, self.results)

    def _planned(self, key: str) -> Recipe:
        """Look a job up in the plan, or end the run if it is not there."""
        # Snakemake would wrap an error in a traceback.
        if key not in self.recipes:
            sys.exit(f"error: the config calls for no job {key}; check the target's name")
        return self.recipes[key]

    def _key(self, path: str) -> str:
        """Return a job's key from the path of its record or its log."""
        return "/".join(Path(path).relative_to(self.results).with_suffix("").parts[1:])

    def _call(self, recipe: Recipe) -> Call:
        """Translate a planned job into the arguments of today's script."""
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
        """Note that this is the run's main process, which locks the results before any job."""
        self._must_lock = self._is_main = True

    def targets(self, *rules: str, without: tuple[str, ...] = ()) -> list[str]:
        """List the files of some rules. These folders have no final check."""
        return self.products(*rules, without=without)

    def inputs(self, key: str) -> dict[str, Any]:
        """Return a job's inputs. A job that does not match its record gets a new one, to rerun."""
        data = [str(self.results / name) for name in self._planned(key).inputs]
        return {"recipe": self._stamps.get(key, []), "data": data, "kernels": []}

    def run(self, _stamp: object, log: str) -> None:
        """Run the job whose log this is."""
        self._run(self._planned(self._key(log)), log)

    @cached_property
    def _stamps(self) -> Mapping[str, list[str]]:
        """For each job that must run again, a file that has just been written."""
        if not (self._is_main and is_results_folder(self.results)):
            return {}
        write_text(stamp := Path(".snakemake/cdident-stamp"), str(time.time()))
        folder, now = ResultsFolder(self.results), ProjectFolder(Path(), running=self.project)
        folder.mark_left_over(now.left_over(folder))
        sound = {
            key for key, one in folder.records.items() if not any(job_faults(folder, one, now))
        }
        return {key: [str(stamp)] for key in self.recipes.keys() - sound}


def caption(project: Project, group: str, name: str) -> str:
    """Return a caption for Snakemake's report, with a hash of cdident's code in a comment.

    A figure may have no input, so only this param makes it rerun when the code changes.
    """
    return f"{project.caption(group, name)}\n\n.. cdident's code {_library_hash()}"


def labels(project: Project, name: str) -> dict[str, str]:
    """Return the title of a figure or a table for Snakemake's report."""
    return project.labels(name)


@cache
def _library_hash() -> str:
    """Hash all of cdident's code and scripts."""
    files = [*files_of([""], PACKAGE), *files_of([""], BUILT_IN_SCRIPTS)]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:10]


def plan(project: Project) -> dict[str, Recipe]:
    """List the jobs that a config calls for, as recipes of format 1 by their keys."""
    recipes = [
        *_plan_preparation(project),
        *_plan_experiments(project),
        *_plan_comparison(project),
        *_plan_exhibits(project),
    ]
    for name, needs in project.entries["notebooks"].items():
        inputs = [f"sources/notebooks/{name}.ipynb", *needs]
        recipes.append(_recipe("notebook", name, {}, inputs, [f"notebooks/{name}.ipynb"]))
    return {recipe.key: recipe for recipe in (*recipes, _plan_report(project, recipes))}


def _recipe(
    rule: str, name: str, settings: dict[str, Any], inputs: Iterable[str], outputs: Iterable[str]
) -> Recipe:
    """Build a recipe of format 1, with the name that its task had in the second release."""
    task = f"cdident.pipeline.tasks.{'stage' if 'stage' in settings else rule}"
    files = {"inputs": tuple(dict.fromkeys(inputs)), "outputs": tuple(outputs)}
    return Recipe.model_validate(
        {"rule": rule, "name": name, "task": task, "settings": settings, "code": {}, **files}
    )


def _data_files(experiments: Iterable[str]) -> list[str]:
    return [data_file(name) for name in experiments]


def _plan_preparation(project: Project) -> Iterator[Recipe]:
    """Plan the jobs of the rules `compile` and `collect`."""
    for name in ("batch", "compiled"):
        # The old rule shows this name as a param. Nothing imports it.
        settings = {"module": f"cdident.filters.{name}"}
        yield _recipe("compile", name, settings, [], [f"kernels/{name}.txt"])
    for name, source in project.entries["sources"].items():
        settings = {"source": source, "sha256": file_hash(Path(source)) or ""}
        yield _recipe("collect", name, settings, [], [f"sources/{name}"])


def _plan_experiments(project: Project) -> Iterator[Recipe]:
    """Plan the stages of every experiment."""
    entries = project.entries
    for name, experiment in entries["experiments"].items():
        parts = entries["replicates"].get(name, {})
        for part, replicates in parts.items():
            inputs = list[str]()
            for stage in ("simulate", "identify"):
                settings = {"stage": stage, "experiment": experiment, "replicates": replicates}
                outputs = [f"data/{name}/{stage}-{part}.nc"]
                yield _recipe(stage, f"{name}/{part}", settings, inputs, outputs)
                inputs = outputs
        copies = (f"sources/{one}" for one in entries["sources"] if one.startswith(f"{name}/"))
        inputs = [f"data/{name}/identify-{part}.nc" for part in parts]
        stage = "aggregate" if parts else "analyse"
        settings = {"stage": stage, "experiment": experiment}
        yield _recipe(
            stage,
            name,
            settings,
            inputs or [*_data_files(experiment["data"]), *copies],
            _data_files([name]),
        )


def _plan_comparison(project: Project) -> Iterator[Recipe]:
    """Plan the comparison with the dissertation, if the config has printed numbers."""
    if "compared" in project.entries:
        config = project.config
        settings = {"tolerances": config.tolerances, "judged": config.size == "full"}
        inputs = ["sources/published.csv", *_data_files(project.entries["compared"])]
        outputs = ["audit/comparison.csv", "data/comparison.nc"]
        yield _recipe("compare", "comparison", settings, inputs, outputs)


def _plan_exhibits(project: Project) -> Iterator[Recipe]:
    """Plan the figures and the tables."""
    for rule, suffixes in _SUFFIXES.items():
        for name, entry in project.entries[f"{rule}s"].items():
            settings = {"name": name, "language": project.config.language, rule: entry}
            outputs = [f"{rule}s/{name}.{suffix}" for suffix in suffixes]
            yield _recipe(rule, name, settings, _data_files(entry.get("data", ())), outputs)


def _plan_report(project: Project, recipes: list[Recipe]) -> Recipe:
    """Plan the report, which reads what the other jobs make."""
    made_by = {output: recipe for recipe in recipes for output in recipe.outputs}
    listings = (name for name in project.experiments if name.startswith("listing-"))
    findings = _data_files(
        name for name, spec in project.experiments.items() if spec.kind == "findings"
    )
    settings = {
        "language": project.config.language,
        "size": project.config.size,
        "seed": project.config.seed,
        "exhibits": [
            {"rule": one.rule, "name": one.name, "spec": one.settings[one.rule]}
            for one in recipes
            if one.rule in _SUFFIXES
        ],
        "findings": next(iter(findings), None),
        "listings": {name: made_by[f"data/{name}.nc"].record_path for name in listings},
    }
    shown = (one for one in recipes if one.rule in ("figure", "table", "compare"))
    inputs = [name for one in shown for name in (*one.outputs, *one.inputs)]
    inputs += [*findings[:1], *(one.outputs[0] for one in recipes if one.rule == "notebook")]
    return _recipe("report", "report", settings, inputs, ["report.html"])
