"""The settings for reading a file of measurements, where its content leaves something open."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from cdident.schema import Section, as_list


def _split(value: object) -> object:
    """Turn one value, or text with commas between its values, into a list."""
    if isinstance(value, str):
        return [part.strip() for part in value.split(",")]
    return as_list(value)


# A list, one value, or text with commas between the values.
Texts = Annotated[tuple[str, ...], BeforeValidator(_split), Field(max_length=1000)]


class ReadOptions(Section):
    """How to read a file of measurements. Whatever is left out is found from the file's content.

    A column is given by its name, or by its number from 1.

    Raises:
        ValueError: If a key is unknown or a value is wrong. The message names the key.
    """

    encoding: str | None = None
    """The encoding of a text file, such as cp1251."""
    separator: str | None = None
    """What stands between the columns: one character, `tab` or `space`."""
    decimal: Literal["point", "comma", "space"] | None = None
    """The decimal mark."""
    sheet: str | None = None
    """The sheet of a workbook, or the time of a MATLAB file, by its name or its number from 1."""
    header_line: int | None = Field(None, ge=0)
    """The number of the line that names the columns, or 0 if none does."""
    time_column: Texts = ()
    """The column of the times, or several that are joined in this order."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year in the dates."""
    time_zone: str | None = None
    """The zone of the logger's clock, such as Europe/Paris or UTC+01:00."""
    layout: Literal["wide", "long", "profiles"] | None = None
    """`wide` has a column for each sensor, `long` a row for each reading, and `profiles` a row for
    each position and a column for each time."""
    position_column: str | None = None
    """The column of positions or of sensors' names, in a long table or one of profiles."""
    value_column: str | None = None
    """The column of readings in a long table, or the variable in a netCDF file."""
    missing: Texts = ()
    """Further numbers or words that stand for a missing reading."""
    not_missing: Texts = ()
    """Usual codes for a missing reading, such as 7999, that are real readings here."""
    repeats: Literal["refuse", "first", "last", "mean"] = "refuse"
    """Which reading to use where one time has several that differ."""
