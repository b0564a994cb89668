"""The stages of an experiment, from its settings and datasets to a dataset."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from cdident.io.settings import validate
from cdident.provenance.recording import note_use
from cdident.studies.datasets import with_described_coordinates
from cdident.studies.kinds import spec_class


def run_stage(stage: str, experiment: Mapping[str, Any], *arguments: Any) -> xr.Dataset:
    """Compute one stage of an experiment, which is an entry of `project.entries["experiments"]`.

    "simulate" takes a range of replicates. "identify" and "aggregate" take the datasets of the
    stage before, which are joined along `replicate`. "analyse" takes the datasets that the
    experiment lists under `data`, and then the paths of its files of measurements.
    """
    spec = validate(experiment, spec_class(experiment.get("kind")), "params.experiment")
    note_use(stage_module(stage, experiment), spec.seeds())
    if stage in ("identify", "aggregate"):
        options: dict[str, Any] = {"compat": "override", "join": "exact"}
        arguments = (xr.concat(arguments, "replicate", "minimal", "minimal", **options),)
    dataset = with_described_coordinates(spec.run(stage, *arguments))
    inferred = {"inferred": spec.inferred} if spec.inferred else {}
    return dataset.assign_attrs(title=spec.description or spec.name, **inferred)


def stage_module(stage: str, experiment: Mapping[str, Any]) -> str:
    """The module that computes a stage of an experiment, for the `modules` of `script`.

    A stage that a kind inherits, as most do "simulate", does not depend on the kind's own code.
    """
    return str(getattr(spec_class(experiment.get("kind")), stage).__module__)
