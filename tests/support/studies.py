"""The dissertation's experiments, run in this process, as they are or with a fault put in."""

from functools import cache

from support.example_problems import CONFIG

from cdident.studies.comparison import compare
from cdident.studies.project import load_project
from cdident.studies.published import read_published


@cache
def project():
    return load_project(CONFIG, {})


def experiment(name, only=None, **changes):
    """`only` lists the cases to keep. A change that is a dictionary is merged into the setting."""
    spec = project().experiments[name]
    settings = _merged(spec.model_dump(), changes)
    if only:
        settings["cases"] = {case: settings["cases"][case] for case in only}
    return type(spec).model_validate(settings)


def _merged(old, new):
    if not (isinstance(old, dict) and isinstance(new, dict)) or "kind" in new:
        return new
    return old | {key: _merged(old.get(key), value) for key, value in new.items()}


def identified(spec, replicates):
    return spec.run("identify", spec.run("simulate", replicates))


def result_of(spec):
    if hasattr(spec, "analyse"):
        return spec.run("analyse")
    return spec.run("aggregate", identified(spec, range(spec.replicates)))


@cache
def regenerated(name):
    return result_of(project().experiments[name])


def compared(datasets):
    """The comparison of the printed cells whose cases the datasets hold."""
    cells = [
        cell
        for cell in read_published(project().published)
        if cell["item"] in datasets and cell["case"] in datasets[cell["item"]].indexes["case"]
    ]
    return compare(cells, datasets, project().config.tolerances, judged=True)
