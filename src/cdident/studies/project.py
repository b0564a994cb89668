"""Reading and checking the whole config folder, before any job runs."""

import graphlib
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, RootModel

from cdident.errors import InputError, naming
from cdident.io.selection import data_file, is_own_data
from cdident.io.settings import load_settings, merged, read_yaml, require
from cdident.problem.problem import Problem
from cdident.render.language.vocabulary import label, title
from cdident.render.plots.spec import FigureFile, FigureSpec, Style
from cdident.render.tables.spec import TableFile, TableSpec
from cdident.studies.config import Config, validate_config
from cdident.studies.exhibits import Exhibits
from cdident.studies.experiment import Experiment
from cdident.studies.experiment_file import read_entries
from cdident.studies.published import COMPARISON, EXPLAINED, read_published

Spec = TypeVar("Spec")
_COPIED_CONFIG = "sources/config/"


@dataclass
class Project:
    """A config folder, read and checked, with the notebooks beside it.

    Attributes:
        folder: The config folder.
        config: The keys of its config.yaml that are cdident's.
        own_keys: The user's own keys of config.yaml.
        entries: The rest of the folder as plain data, which the rules hand to their jobs.
            docs/workflow.md lists its keys.
        experiments: The experiments by name, with one for each point of a sweep.
        figures: The figures by name.
        tables: The tables by name.
        origins: The config files behind "experiments/NAME", "figures/NAME" and "tables/NAME".
        warnings: Messages about settings that may not mean what they seem.
    """

    folder: Path
    config: Config
    own_keys: dict[str, Any]
    entries: dict[str, Any] = field(default_factory=dict)
    experiments: dict[str, Experiment] = field(default_factory=dict)
    figures: dict[str, FigureSpec] = field(default_factory=dict)
    tables: dict[str, TableSpec] = field(default_factory=dict)
    origins: dict[str, list[Path]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def data_files(self, names: Iterable[str]) -> list[str]:
        """List the files that an entry's `data` stands for, by their paths from the results."""
        return [data_file(name) for name in names]

    @property
    def published(self) -> Path:
        """The path of the file of printed values, which need not exist."""
        return self.folder / "published.csv"

    def caption(self, group: str, name: str) -> str:
        """Return the caption of one of the "figures" or "tables", for `snakemake --report`.

        It is escaped, so that reStructuredText keeps it as text.
        """
        text = getattr(self, group)[name].caption[self.config.language]
        return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(text.split()))

    def labels(self, name: str) -> dict[str, str]:
        """Return the title of a figure or a table, as the `labels` of `snakemake --report`."""
        language = self.config.language
        return {label("report.result", language): title(name, language)}


def load_project(folder: Path, overrides: Mapping[str, Any]) -> Project:
    """Read and check a config folder. `overrides` take the place of keys in its config.yaml."""
    path = folder / "config.yaml"
    # Another config file, or a workflow that imports this one, may give all the keys.
    written = read_yaml(path) if path.exists() or not overrides else {}
    validate_config(({"seed": 0} if "seed" in overrides else {}) | written, path)
    settings = merged(written, dict(overrides))
    config = validate_config(settings, "--config")
    own_keys = {key: value for key, value in settings.items() if key not in Config.model_fields}
    project = Project(folder, config, own_keys)
    for file in sorted(folder.glob("problems/*.yaml")):
        load_settings(file, Problem)
    code: dict[str, Any] = {}
    for file in sorted(folder.glob("experiments/*.yaml")):
        code |= _add_experiments(project, file)
    project.figures = _read_group(project, "figures", FigureFile)
    project.tables = _read_group(project, "tables", TableFile)
    _check_references(project)
    _check_order(project)
    published = read_published(project.published) if project.published.exists() else []
    exhibits = Exhibits(config, project.experiments, published)
    _complete_exhibits(project, exhibits)
    project.entries = _as_entries(project, exhibits) | {"code": code}
    return project


def _check_references(project: Project) -> None:
    """Refuse any `data` that names an experiment which does not exist."""
    known = [*project.experiments, *([COMPARISON] if project.published.exists() else [])]
    for group in ("experiments", "figures", "tables"):
        for name, spec in getattr(project, group).items():
            key = "data" if group == "experiments" else f"{name}.data"
            place = f"{project.origins[f'{group}/{name}'][0]}: {key}"
            for source in (source for source in spec.data if not is_own_data(source)):
                require(source, known, "experiment", place)


def _check_order(project: Project) -> None:
    """Refuse experiments that need each other's results in a circle."""
    needs = {name: spec.data for name, spec in project.experiments.items()}
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError as error:
        circle = error.args[1]
        file = project.origins[f"experiments/{circle[0]}"][0]
        raise InputError(
            f"{file}: data: the experiment needs itself ({' -> '.join(circle)}); remove a link"
        ) from None


def _add_experiments(project: Project, file: Path) -> dict[str, Any]:
    """Add the experiments of one file, and return the user's code for each that needs any."""
    _check_name(file.stem, file)
    if file.stem == COMPARISON:
        raise InputError(f"{file}: the comparison with the print has this name; rename the file")
    config, entries = project.config, read_entries(file, project.config.seed)
    for entry in entries:
        spec = entry.spec.quick(config.quick_replicates) if config.size == "quick" else entry.spec
        project.experiments[spec.name] = spec
        project.origins[f"experiments/{spec.name}"] = entry.origins
    project.warnings += dict.fromkeys(text for entry in entries for text in entry.warnings)
    return {entry.spec.name: entry.code for entry in entries if entry.code}


def _read_group(
    project: Project, group: str, schema: type[RootModel[dict[str, Spec]]]
) -> dict[str, Spec]:
    """Read all the files of the "figures" or of the "tables", and return their entries by name."""
    entries: dict[str, Spec] = {}
    for file in sorted(project.folder.glob(f"{group}/*.yaml")):
        for name, spec in load_settings(file, schema).root.items():
            _check_name(name, file)
            if name in entries:
                other = project.origins[f"{group}/{name}"][0]
                raise InputError(f"{file}: {name}: is defined in {other} too; rename one")
            entries[name] = spec
            project.origins[f"{group}/{name}"] = [file]
    return entries


def _complete_exhibits(project: Project, exhibits: Exhibits) -> None:
    """Put into each figure and table what it takes from the rest of the config."""
    for name, figure in project.figures.items():
        with naming(f"{project.origins[f'figures/{name}'][0]}: {name}"):
            entry = exhibits.completed_figure(_as_entry(figure))
        project.figures[name] = type(figure).model_validate(entry)
    for name, table in project.tables.items():
        with naming(f"{project.origins[f'tables/{name}'][0]}: {name}"):
            entry = exhibits.completed_table(name, _as_entry(table))
        project.tables[name] = type(table).model_validate(entry)


def _as_entry(spec: BaseModel) -> dict[str, Any]:
    return spec.model_dump(mode="json", exclude_unset=True)


def _check_name(name: object, file: Path) -> None:
    """Refuse a name that could not serve as a file's name and as a target of Snakemake."""
    if not (isinstance(name, str) and re.fullmatch(r"\w[\w.-]{0,99}", name)):
        raise InputError(f"{file}: {name!r}: use up to 100 letters, digits, dots and hyphens")


def _as_entries(project: Project, exhibits: Exhibits) -> dict[str, Any]:
    """Return the project as plain data, for `Project.entries`."""
    experiments, size = project.experiments, project.config.replicates_per_job
    notebooks = {x: _needs(x) for x in sorted(project.folder.parent.glob("notebooks/*.ipynb"))}
    entries: dict[str, Any] = {
        "experiments": exhibits.settings,
        "replicates": {
            name: _parts(spec.replicates, size)
            for name, spec in experiments.items()
            if spec.has_replicates
        },
        "notebooks": {file.stem: needs for file, needs in notebooks.items()},
        "figures": {name: _as_entry(spec) for name, spec in project.figures.items()},
        "tables": {name: _as_entry(spec) for name, spec in project.tables.items()},
        "formats": {
            name: further
            for name, spec in project.figures.items()
            if (further := {x: x for x in spec.style.formats if x not in Style().formats})
        },
    }
    if project.published.exists():
        items = dict.fromkeys(cell["item"] for cell in exhibits.published)
        names = (name for item in items for name in (item, item + EXPLAINED))
        entries["compared"] = [name for name in names if name in experiments]
    sources = _files_to_copy(project, notebooks)
    return entries | {"sources": {name: file.as_posix() for name, file in sources.items()}}


def _files_to_copy(project: Project, notebooks: dict[Path, list[str]]) -> dict[str, Path]:
    """Return the files that jobs read from copies, by their paths in the results' sources/."""
    sources = {f"notebooks/{file.name}": file for file in notebooks}
    # A notebook reads a config file from its copy, so that it runs wherever the results lie.
    for file, needs in notebooks.items():
        for name in (x for x in needs if x.startswith(_COPIED_CONFIG)):
            source = project.folder / name.removeprefix(_COPIED_CONFIG)
            if not (".." not in source.relative_to(project.folder).parts and source.is_file()):
                raise InputError(f"{file}: needs {name}, but there is no {source}; correct one")
            sources[name.removeprefix("sources/")] = source
    for name, spec in project.experiments.items():
        for file in (project.folder / file for file in spec.files()):
            if not file.is_file():
                raise InputError(f"{file}: no such file; correct its path in the config")
            sources[f"{name}/{file.name}"] = file
    if project.published.exists():
        sources[project.published.name] = project.published
    return sources


def _parts(replicates: int, size: int) -> dict[str, list[int]]:
    """Split the replicates into the ranges of their jobs, such as {"0-199": [0, 200]}."""
    ranges = ([start, min(start + size, replicates)] for start in range(0, replicates, size))
    return {f"{start}-{stop - 1}": [start, stop] for start, stop in ranges}


def _needs(notebook: Path) -> list[str]:
    """Return the results that a notebook reads, which it lists in its metadata."""
    try:
        metadata = json.loads(notebook.read_bytes())["metadata"]
        return [str(name) for name in metadata.get("cdident", {}).get("needs", [])]
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{notebook}: cannot be read as a notebook; save it from Jupyter"
        ) from None
