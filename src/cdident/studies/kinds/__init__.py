"""The kinds of experiment. Each module holds the settings and the stages of one, as its `Spec`.

A module's name is the `kind` in the config. A kind that can work on a user's `model` in place of a
problem also has a class `OwnModelSpec`.
"""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules
from typing import Any

from cdident.errors import InputError
from cdident.studies.experiment import Experiment

KINDS = {module.name.replace("_", "-"): module.name for module in iter_modules(__path__)}


def spec_class(settings: Mapping[str, Any], source: Path | str) -> type[Experiment]:
    """Return the class for the `kind` that an experiment's settings name."""
    if not isinstance(kind := settings.get("kind"), str) or kind not in KINDS:
        fault = f"{kind!r} is no kind of experiment; use {', '.join(KINDS)}"
        raise InputError(f"{source}: kind: {fault}")
    module = import_module(f"{__name__}.{KINDS[kind]}")
    spec: type[Experiment] | None = getattr(
        module, "OwnModelSpec" if "model" in settings else "Spec", None
    )
    if spec is None:
        raise InputError(f"{source}: model: the kind {kind} takes none; use coefficients")
    return spec
