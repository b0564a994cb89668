"""How to read a file of measurements, where its content alone does not settle it."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from cdident.schema import Section, as_list


def _split(value: object) -> object:
    if isinstance(value, str):
        return [part.strip() for part in value.split(",")]
    return as_list(value)


# A list, one value, or text with commas between the values.
Texts = Annotated[tuple[str, ...], BeforeValidator(_split), Field(max_length=1000)]


class ReadOptions(Section):
    """Each is detected when left out. A column is given by its name or its number from 1."""

    encoding: str | None = None
    separator: str | None = None
    decimal: Literal["point", "comma", "space"] | None = None
    sheet: str | None = None
    header_line: int | None = Field(None, ge=0)
    time_column: Texts = ()
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    time_zone: str | None = None
    layout: Literal["wide", "long", "profiles"] | None = None
    position_column: str | None = None
    value_column: str | None = None
    missing: Texts = ()
    not_missing: Texts = ()
    repeats: Literal["refuse", "first", "last", "mean"] = "refuse"
