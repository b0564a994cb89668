"""Reading records of format 1, which named a function of cdident's instead of a script."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from cdident.provenance.record import Call, Files, Recipe, Record, Setting, read_stored

_PACKAGES_OF_TASKS = ("cdident.pipeline.tasks", "cdident.studies.tasks")


def read_record(path: Path) -> Record:
    """Read a record of any format. One of format 1 gains the keys that can be inferred."""
    record = read_stored(path, Record)
    if record.format > 1:
        return record
    recipe, gained = record.recipe, dict[str, Any]()
    # Settings from elsewhere can have any shape. Such a job is audited, but not recomputed.
    with suppress(LookupError, TypeError, ValueError, AttributeError):
        if recipe.task == "script":
            gained["sources"] = {str(name): x for name, x in recipe.settings["sources"].items()}
        else:
            gained["from_config"] = _entries(recipe)
            gained["call"] = call_of(recipe, "results")
    return record.model_copy(update=gained)


def call_of(recipe: Recipe, results: str) -> Call | None:
    """The call of a built-in script that does the work of a task, if there is one."""
    package, _, task = recipe.task.rpartition(".")
    params = dict(recipe.settings)
    inputs, outputs = ([f"{results}/{x}" for x in xs] for xs in (recipe.inputs, recipe.outputs))
    script = params.pop("stage", task) if package in _PACKAGES_OF_TASKS else None
    given: Files = {"data": inputs}
    made: Files = {Path(file).suffix[1:]: file for file in outputs}
    match script:
        case "simulate" | "identify" | "aggregate" | "analyse":
            count = len(params["experiment"]["data"]) if script == "analyse" else len(inputs)
            given = {"data": inputs[:count], "measurements": inputs[count:]}
            given |= {"data": inputs[0]} if script == "identify" else {}
            made = {"data": outputs[0]}
        case "compare":
            given = {"published": inputs[0], "data": inputs[1:]}
            made = {"csv": outputs[0], "data": outputs[1]}
            params["size"] = "full" if params.pop("judged") else "quick"
        case "notebook":
            given, made = {"notebook": inputs[0], "needs": inputs[1:]}, {"notebook": outputs[0]}
        case "report":
            given, made = {"results": inputs}, {"page": outputs[0]}
            exhibits = params.pop("exhibits")
            for rule in ("figure", "table"):
                params[f"{rule}s"] = {x["name"]: x["spec"] for x in exhibits if x["rule"] == rule}
        case "figure" | "table":
            pass
        case _:
            return None
    return Call(
        rule=recipe.rule,
        built_in=f"{script}.py",
        results=results,
        input=given,
        output=made | {"record": f"{results}/{recipe.record_path}"},
        params=params,
        wildcards=dict(zip(("name", "part"), recipe.name.split("/"), strict=False)),
    )


def _entries(recipe: Recipe) -> list[Setting]:
    """The entries of the config that a job stood for. No entry stands for compiling any longer."""
    settings, (name, *part) = recipe.settings, recipe.name.split("/")
    places = {
        "experiment": ["experiments", name],
        "replicates": ["replicates", name, *part],
        "figure": ["figures", name],
        "table": ["tables", name],
        "source": ["sources", recipe.name],
        "module": ["kernels", name],
    }
    used = (key for key in places if key in settings)
    return [Setting(name=key, place=places[key], value=settings[key]) for key in used]
