"""What can be set for each optimiser. Lengths are fractions of the sides of the box."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from cdident.schema import Extended, Section, SettingError

MAX_EVALUATIONS = 10_000_000
Fraction = Annotated[float, Field(gt=0, lt=1)]
_MUTATIONS = ("initial_mutation", "final_mutation")


class Annealing(Extended):
    """Simulated annealing, as an optimiser for `fit_many`.

    The temperature starts at 1, and is also the size of a move as a share of the box's sides.

    Attributes:
        evaluations: How often each search may evaluate the criterion.
        reanneal_interval: The number of moves after which the temperature is raised again.
        cooling: The factor by which the temperature falls at each move.
        final_temperature: The temperature at the end of the last cycle.
        stall_limit: If given, a search ends once so many moves in a row have found no better point.
    """

    optional = ("stall_limit",)

    kind: Literal["annealing"] = "annealing"
    evaluations: int = Field(default=1000, ge=2, le=MAX_EVALUATIONS)
    reanneal_interval: int = Field(default=100, ge=1, le=10_000)
    cooling: Fraction = 0.95
    final_temperature: Fraction = 1e-6
    stall_limit: int | None = Field(default=None, ge=1, le=MAX_EVALUATIONS)


class Genetic(Section):
    """The genetic algorithm, as an optimiser for `fit_many`.

    Attributes:
        evaluations: How often each search may evaluate the criterion.
        population: The number of members in a generation.
        operators: With "tournament", mutations shrink geometrically over the generations. "toolbox"
            gives the defaults of MATLAB's `ga`, which size their own mutations.
        initial_mutation: The size of the first mutations, as a share of the box's sides.
        final_mutation: The size of the last mutations, as a share of the box's sides.
    """

    kind: Literal["genetic"] = "genetic"
    evaluations: int = Field(default=1000, ge=4, le=MAX_EVALUATIONS)
    population: int = Field(default=10, ge=2, le=10_000)
    operators: Literal["tournament", "toolbox"] = "tournament"
    initial_mutation: Fraction = 0.3
    final_mutation: Fraction = 1e-5

    @model_serializer(mode="wrap")
    def _only_what_applies(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        idle = _MUTATIONS if self.operators == "toolbox" else ("operators",)
        return {key: value for key, value in dump(self).items() if key not in idle}

    @model_validator(mode="after")
    def _no_idle_setting(self) -> Self:
        for key in _MUTATIONS:
            if self.operators == "toolbox" and key in self.model_fields_set:
                raise SettingError(key, "has no effect with the toolbox's operators; remove it")
        return self

    @model_validator(mode="after")
    def _room_for_offspring(self) -> Self:
        if self.evaluations < 2 * self.population:
            raise SettingError(
                "evaluations", f"allow at least two generations, {2 * self.population} evaluations"
            )
        return self


class Local(Section):
    """Local minimisation in a trust region, which is the default optimiser of `fit_many`.

    Attributes:
        gradient: Whether to use the exact gradient, or the criterion's values alone.
        evaluations: A search that has not converged ends within so many evaluations.
    """

    kind: Literal["local"] = "local"
    gradient: bool = False
    evaluations: int = Field(default=2000, ge=1, le=MAX_EVALUATIONS)


class ForwardDifferences(Section):
    """BFGS on forward differences, with the options that the dissertation gives `fmincon`.

    It is here to reproduce published results: round-off misleads it, and it never checks its
    answer.

    Attributes:
        evaluations: How often each search may evaluate the criterion.
        tolerance: A search stops at a step shorter than this times the larger of 1 and the
            parameter.
    """

    kind: Literal["forward-differences"] = "forward-differences"
    evaluations: int = Field(default=500, ge=1, le=MAX_EVALUATIONS)
    tolerance: Fraction = 1e-16


Optimiser = Annotated[Annealing | ForwardDifferences | Genetic | Local, Field(discriminator="kind")]
