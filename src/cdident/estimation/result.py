"""What the results of all fits share: how their search ended, their printing, and their dataset."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import xarray as xr


class Contents(NamedTuple):
    """The arguments of `xarray.Dataset`."""

    variables: dict[str, Any]
    coordinates: dict[str, Any]
    attributes: dict[str, Any]


def variable(
    dimensions: str | tuple[str, ...], values: Any, long_name: str, **attributes: str | None
) -> tuple[Any, ...]:
    """Make an entry of `Contents`, leaving out the attributes that are None or empty."""
    stated = {key: text for key, text in attributes.items() if text}
    return dimensions, values, {"long_name": long_name, **stated}


class Result(ABC):
    """A result that prints as a summary with its warnings, and converts to a dataset."""

    if TYPE_CHECKING:  # A field in some results, and computed in others.

        @property
        def warnings(self) -> tuple[str, ...]: ...

    @abstractmethod
    def paragraphs(self) -> Iterator[str]:
        """Yield the paragraphs of the summary, without the warnings."""

    @abstractmethod
    def contents(self) -> Contents:
        """Return the variables, coordinates and attributes of the result's dataset."""

    def __str__(self) -> str:
        warnings = "\n".join(f"warning: {text}" for text in self.warnings)
        return "\n\n".join(filter(None, [*self.paragraphs(), warnings]))

    def to_xarray(self) -> "xr.Dataset":
        """Convert the result to a dataset.

        Returns:
            A dataset whose variables have long names and units, ready to be stored as netCDF.
        """
        import xarray as xr

        return xr.Dataset(*self.contents())


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Lay out rows of cells as text in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


class Status(StrEnum):
    """How a search ended."""

    CONVERGED = "converged"
    # A minimum was located, but the criterion's round-off hides its last digits.
    NOISE_LIMITED = "noise-limited"
    # One of the published optimisers ran to the end of its budget.
    BUDGET_SPENT = "budget spent"
    # One of them found no lower point. Whether that is a minimum was not checked.
    STOPPED = "stopped"
    # A local search ran out of evaluations.
    UNFINISHED = "unfinished"
    # No step helps, yet the point cannot be shown to be a minimum.
    STALLED = "stalled"
    # A user's estimator gave a finite answer, which nothing has checked.
    ANSWERED = "answered"
    # The criterion was NaN at the start of a local search, or throughout a global one.
    UNDEFINED = "undefined"
