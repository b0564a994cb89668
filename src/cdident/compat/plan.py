"""The jobs that a config calls for, as the rules of earlier releases expect to find them."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from cdident.io.files import file_hash
from cdident.io.selection import data_file
from cdident.provenance.record import Recipe
from cdident.studies.project import Project

_SUFFIXES = {"figure": ("pdf", "png"), "table": ("csv", "md", "tex")}


def plan(project: Project) -> dict[str, Recipe]:
    """Recipes of format 1 by their keys, such as "table/errors"."""
    recipes = [*_prepare(project), *_experiments(project), *_compare(project), *_render(project)]
    for name, needs in project.entries["notebooks"].items():
        inputs = [f"sources/notebooks/{name}.ipynb", *needs]
        recipes.append(_recipe("notebook", name, {}, inputs, [f"notebooks/{name}.ipynb"]))
    return {recipe.key: recipe for recipe in (*recipes, _report(project, recipes))}


def _recipe(
    rule: str, name: str, settings: dict[str, Any], inputs: Iterable[str], outputs: Iterable[str]
) -> Recipe:
    task = f"cdident.pipeline.tasks.{'stage' if 'stage' in settings else rule}"
    files = {"inputs": tuple(dict.fromkeys(inputs)), "outputs": tuple(outputs)}
    return Recipe.model_validate(
        {"rule": rule, "name": name, "task": task, "settings": settings, "code": {}, **files}
    )


def _data(experiments: Iterable[str]) -> list[str]:
    return [data_file(name) for name in experiments]


def _prepare(project: Project) -> Iterator[Recipe]:
    for name in ("batch", "compiled"):
        settings = {"module": f"cdident.filters.{name}"}
        yield _recipe("compile", name, settings, [], [f"kernels/{name}.txt"])
    for name, source in project.entries["sources"].items():
        settings = {"source": source, "sha256": file_hash(Path(source)) or ""}
        yield _recipe("collect", name, settings, [], [f"sources/{name}"])


def _experiments(project: Project) -> Iterator[Recipe]:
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
            stage, name, settings, inputs or [*_data(experiment["data"]), *copies], _data([name])
        )


def _compare(project: Project) -> Iterator[Recipe]:
    if "compared" in project.entries:
        config = project.config
        settings = {"tolerances": config.tolerances, "judged": config.size == "full"}
        inputs = ["sources/published.csv", *_data(project.entries["compared"])]
        outputs = ["audit/comparison.csv", "data/comparison.nc"]
        yield _recipe("compare", "comparison", settings, inputs, outputs)


def _render(project: Project) -> Iterator[Recipe]:
    for rule, suffixes in _SUFFIXES.items():
        for name, entry in project.entries[f"{rule}s"].items():
            settings = {"name": name, "language": project.config.language, rule: entry}
            outputs = [f"{rule}s/{name}.{suffix}" for suffix in suffixes]
            yield _recipe(rule, name, settings, _data(entry.get("data", ())), outputs)


def _report(project: Project, recipes: list[Recipe]) -> Recipe:
    made_by = {output: recipe for recipe in recipes for output in recipe.outputs}
    listings = (name for name in project.experiments if name.startswith("listing-"))
    findings = _data(name for name, spec in project.experiments.items() if spec.kind == "findings")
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
