"""The printed algorithms on a model general enough to tell right from wrong."""

from typing import ClassVar

from pydantic import Field

from cdident.studies.sensing import Sensing


class Spec(Sensing):
    """The problem is run as it is, and again with every state measured, a full R and Q > 0.

    Neighbouring sensors then have this `correlation`, and Q is `process_variance` times I.
    """

    stages: ClassVar = {"analyse": "algorithms:analyse"}

    correlation: float = Field(gt=-1, lt=1)
    process_variance: float = Field(gt=0)
