"""Monte Carlo errors of the maximum likelihood estimates of v and alpha."""

from typing import ClassVar

from pydantic import Field

from cdident.estimation.optimisers.settings import Local, Optimiser
from cdident.studies.search import Box, Criterion
from cdident.studies.sensing import Sensing
from cdident.transport.schema import Section


class Method(Section):
    criterion: Criterion
    optimiser: Optimiser = Local()


class Spec(Sensing):
    """Every method fits the same data, from the centre of `bounds`.

    `reference` finds the converged optimum for methods that stop on a budget.
    """

    stages: ClassVar = {
        "simulate": "measure:simulate",
        "identify": "coefficients:identify",
        "aggregate": "coefficient_errors:aggregate",
    }

    bounds: Box
    methods: dict[str, Method] = Field(min_length=1)
    reference: Method | None = None
