"""The stages of an experiment, from its settings and datasets to a dataset."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from cdident.io.code import script_imports
from cdident.provenance.recording import note_use
from cdident.studies.datasets import with_described_coordinates
from cdident.studies.experiment_file import read_experiment
from cdident.studies.kinds import spec_class
from cdident.studies.own_code import code_at, paths_by_name

_SOURCE = "params.experiment"


def run_stage(
    stage: str,
    experiment: Mapping[str, Any],
    *arguments: Any,
    code: Iterable[Path | str] | None = None,
) -> xr.Dataset:
    """Compute one stage of an experiment, which is an entry of `project.entries["experiments"]`.

    "simulate" takes a range of replicates. "identify" and "aggregate" take the datasets of the
    stage before, which are joined along `replicate`. "analyse" takes the datasets that the
    experiment lists under `data`, and then the paths of its files of measurements. `code` are the
    paths of the user's files that it names, if they are not to be found from the working folder.
    """
    spec = read_experiment(experiment, _SOURCE)
    note_use(stage_module(stage, experiment), spec.seeds())
    places = paths_by_name(spec.own_files(), spec.own_files() if code is None else code)
    for path in (path for path in places.values() if path.suffix == ".py"):
        for name in script_imports(path)[1]:
            note_use(name)
    if stage in ("identify", "aggregate"):
        options: dict[str, Any] = {"compat": "override", "join": "exact"}
        arguments = (xr.concat(arguments, "replicate", "minimal", "minimal", **options),)
    with code_at(places):
        dataset = with_described_coordinates(spec.run(stage, *arguments))
    inferred = {"inferred": spec.inferred} if spec.inferred else {}
    return dataset.assign_attrs(title=spec.description or spec.name, **inferred)


def stage_module(stage: str, experiment: Mapping[str, Any]) -> str:
    """The module that computes a stage of an experiment, for the `modules` of `script`.

    A stage that a kind inherits, as most do "simulate", does not depend on the kind's own code.
    """
    return str(getattr(spec_class(experiment, _SOURCE), stage).__module__)
