"""The schema of config/config.yaml, which holds the settings of a whole run."""

import difflib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import yaml
from pydantic import Field
from pydantic.json_schema import GenerateJsonSchema

from cdident.errors import InputError
from cdident.io.settings import validate
from cdident.render.plots.spec import Style
from cdident.schema import Positive, Section

# How like one of our keys an unknown key must be to count as a slip. Two swapped letters in a
# word of four give just this.
_NEAR_MISS = 0.75


class Config(Section):
    """The settings of a whole run."""

    format: Literal[1] = Field(1, description="The version of this layout.")
    language: Literal["en", "ru"] = Field("en", description="Of labels, captions and the report.")
    size: Literal["full", "quick"] = Field(
        "full", description="quick caps the replicates, gives no verdicts, and writes elsewhere."
    )
    results: str = Field("results", min_length=1, description="The folder to write to.")
    seed: int = Field(ge=0, description="All of NumPy's random numbers are derived from it.")
    quick_replicates: int = Field(4, ge=2, description="The most replicates in a quick run.")
    replicates_per_job: int = Field(
        200, ge=1, description="Larger experiments split into several jobs."
    )
    tolerances: dict[str, Positive] = Field(
        default_factory=dict, description="For a printed item, in place of that of its class."
    )

    style: Style = Field(Style(), description="Of all the figures. A figure may have its own.")

    @property
    def folder(self) -> Path:
        """The results folder. A quick run has its own, so that it is never taken for a full one."""
        return Path(self.results + ("-quick" if self.size == "quick" else ""))


def validate_config(settings: Mapping[str, Any], source: Path | str) -> Config:
    """Check cdident's keys. Any other is the user's own, unless it looks like a misspelt one."""
    ours = Config.model_fields
    for key in (str(key) for key in settings if key not in ours):
        if close := difflib.get_close_matches(key.lower(), ours, n=1, cutoff=_NEAR_MISS):
            raise InputError(
                f"{source}: {key}: unknown key; did you mean '{close[0]}'? "
                "If the key is your own, give it a name that is less like that one"
            )
    return validate({key: settings[key] for key in settings if key in ours}, Config, source)


def json_schema() -> str:
    """Return the text of workflow/schemas/config.schema.yaml, for editors and catalogs."""
    schema = {"$schema": GenerateJsonSchema.schema_dialect, **Config.model_json_schema()}
    schema["additionalProperties"] = True
    origin = "# Written by `make schema` from the model in cdident/studies/config.py.\n"
    return origin + yaml.safe_dump(schema, sort_keys=False)
