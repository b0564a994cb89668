"""What can be set for each optimiser. Lengths are fractions of the sides of the box."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cdident.transport.schema import Section, SettingError

MAX_EVALUATIONS = 10_000_000
Fraction = Annotated[float, Field(gt=0, lt=1)]


class Annealing(Section):
    """Simulated annealing. The temperature starts at 1 and is also the size of a move."""

    kind: Literal["annealing"] = "annealing"
    evaluations: int = Field(default=1000, ge=2, le=MAX_EVALUATIONS)
    reanneal_interval: int = Field(default=100, ge=1, le=10_000)
    cooling: Fraction = 0.95
    final_temperature: Fraction = 1e-6


class Genetic(Section):
    """The genetic algorithm. Mutations shrink geometrically from generation to generation."""

    kind: Literal["genetic"] = "genetic"
    evaluations: int = Field(default=1000, ge=4, le=MAX_EVALUATIONS)
    population: int = Field(default=10, ge=2, le=10_000)
    initial_mutation: Fraction = 0.3
    final_mutation: Fraction = 1e-5

    @model_validator(mode="after")
    def _room_for_offspring(self) -> Self:
        if self.evaluations < 2 * self.population:
            raise SettingError(
                "evaluations", f"allow at least two generations, {2 * self.population} evaluations"
            )
        return self


class Local(Section):
    """Trust-region minimisation, which ends when it converges and within `evaluations`."""

    kind: Literal["local"] = "local"
    gradient: bool = False
    evaluations: int = Field(default=2000, ge=1, le=MAX_EVALUATIONS)


Optimiser = Annotated[Annealing | Genetic | Local, Field(discriminator="kind")]
