"""Simulating and identifying one replicate of one cell, with no other replicate beside it."""

from dataclasses import dataclass, replace
from typing import Any

import xarray as xr

from cdident.audit.cell import Cell
from cdident.audit.files import Difference
from cdident.audit.folder import Folder
from cdident.audit.numbers import dataset_differences
from cdident.audit.project import ProjectFolder
from cdident.audit.rerun import NEEDS_PROJECT, Rerun, made_here, trusted_sources
from cdident.errors import InputError
from cdident.io.netcdf import read_dataset
from cdident.io.selection import data_file, select
from cdident.provenance.record import Record
from cdident.studies.experiment import Experiment
from cdident.studies.experiment_file import read_experiment
from cdident.studies.kinds.joined import Spec as Joined
from cdident.studies.own_code import code_at, paths_by_name

_MOST_SHOWN = 4


@dataclass(frozen=True)
class Replay:
    """`values` are the replicate's few numbers. All of them are compared with `file`."""

    replicate: int
    file: str
    values: dict[str, Any]
    outcome: Rerun


def replay(folder: Folder, project: ProjectFolder | None, cell: Cell, replicate: int) -> Replay:
    record = _job_of(folder, _in_its_point(folder, cell), replicate)
    spec = _narrowed(_experiment(folder, record), cell)
    places = paths_by_name(spec.own_files(), trusted_sources(folder, record, project).values())
    if not places.keys() >= set(spec.own_files()):
        raise InputError(f"--replicate: {NEEDS_PROJECT}")
    with code_at(places):
        replayed = spec.run("identify", spec.run("simulate", range(replicate, replicate + 1)))
    file = record.recipe.outputs[0]
    place = {dim: (label,) for dim, label in cell.labels.items() if dim in ("case", "method")}
    old, new = (
        _at(dataset, place | {"replicate": (replicate,)}).drop_attrs()
        for dataset in (read_dataset(folder.path(file)), replayed)
    )
    if "evaluation" in new.indexes:  # A history is as long as the longest of all the methods'.
        old, new = xr.align(old, new, join="inner")
    differences = [Difference(file, *found) for found in dataset_differences(old, new)]
    shown = _at(new, cell.labels).squeeze().data_vars.items()
    values = {str(name): one.values.tolist() for name, one in shown if one.size <= _MOST_SHOWN}
    return Replay(replicate, file, values, Rerun(made_here(record), 1, [], differences))


def _in_its_point(folder: Folder, cell: Cell) -> Cell:
    """A cell of a sweep was computed by the experiment of its point."""
    maker = folder.makers.get(cell.file)
    spec = _experiment(folder, maker) if maker and maker.recipe.rule == "analyse" else None
    return (
        replace(cell, file=data_file(spec.point_at(cell.labels)))
        if isinstance(spec, Joined)
        else cell
    )


def _job_of(folder: Folder, cell: Cell, replicate: int) -> Record:
    """The last job that worked on the replicate before they were all joined."""
    maker = folder.makers.get(cell.file)
    chain = reversed(folder.chain([maker] if maker else []))
    if maker is None or maker.recipe.rule != "aggregate":
        raise InputError(f"--replicate: {cell.file} is not made from replicates; use --rerun")
    count = 0
    for part in (record for record in chain if record.recipe.rule == "identify"):
        match part.recipe.settings.get("replicates"), part.recipe.outputs:
            case [int(start), int(stop)], [_]:
                count = max(count, stop)
                if start <= replicate < stop:
                    return part
    raise InputError(f"--replicate: no record holds {replicate}; they count from 0 to {count - 1}")


def _experiment(folder: Folder, record: Record) -> Experiment:
    settings, source = record.recipe.settings.get("experiment"), record.recipe.record_path
    if not isinstance(settings, dict):
        raise InputError(f"{folder.root / source}: holds no experiment; rerun the workflow")
    return read_experiment(settings, folder.root / source)


def _narrowed(spec: Experiment, cell: Cell) -> Experiment:
    """The experiment with the cell's case and method only. Their labels fix their seeds."""
    for dim, label in cell.labels.items():
        entries = getattr(spec, f"{dim}s", None)
        if dim in ("case", "method") and isinstance(entries, dict) and label in entries:
            spec = spec.model_copy(update={f"{dim}s": {label: entries[label]}})
    return spec


def _at(dataset: xr.Dataset, labels: dict[str, Any]) -> xr.Dataset:
    return select(dataset, {dim: label for dim, label in labels.items() if dim in dataset.dims})
