"""Statements 1.1 to 1.3 by computer algebra, and observability on other grids by its rank."""

from typing import ClassVar

from pydantic import Field

from cdident.studies.sensing import Sensing


class Spec(Sensing):
    """The statements are checked on the problem's grid, the rank on all up to `max_intervals`."""

    stages: ClassVar = {"analyse": "structure:analyse"}

    max_intervals: int = Field(ge=3, le=40)
