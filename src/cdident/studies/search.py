"""Where v and alpha are sought, and by which criterion."""

from typing import Literal, Self

from pydantic import model_validator

from cdident.transport.schema import Section, SettingError

Criterion = Literal["printed", "conventional", "sqrt", "svd"]
COEFFICIENTS = ["v", "alpha"]


class Box(Section):
    v: tuple[float, float]
    alpha: tuple[float, float]

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        for key, (low, high) in self:
            if not low < high:
                raise SettingError(key, f"[{low:g}, {high:g}] is empty; put the lower end first")
        return self
