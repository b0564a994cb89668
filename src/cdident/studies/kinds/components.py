"""The packages of cdident and the imports between them, read from its source."""

from typing import ClassVar

from pydantic import Field

from cdident.provenance.inventory import Component, inventory
from cdident.studies.experiment import Experiment


class Spec(Experiment):
    """The inventory is a setting, so that the result is remade exactly when it changes."""

    stages: ClassVar = {"analyse": "components:analyse"}

    components: dict[str, Component] = Field(default_factory=inventory)
