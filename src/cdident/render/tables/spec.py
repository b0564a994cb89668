"""The keys of a table's entry in the config. Importing this module does not load xarray."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, RootModel, model_validator

from cdident.io.selection import Selection
from cdident.render.language.numbers import NumberFormat
from cdident.render.language.vocabulary import Text
from cdident.schema import Section, SettingError, as_list


class _Table(Section):
    """The keys that every kind of table has."""

    data: tuple[str, ...] = Field(min_length=1, max_length=1)
    """The one result to show: an experiment's name, or a netCDF file's path in the results
    folder."""
    caption: Text
    """The caption."""
    note: Text | None = None
    """A note below the table."""
    math: bool = False
    """Whether LaTeX sets the text between dollar signs as a formula."""


class Pivot(_Table):
    """A table of variables, laid out in rows and columns by their dimensions."""

    kind: Literal["pivot"]
    """The kind of table."""
    data: tuple[str, ...] = Field(min_length=1, max_length=50)
    """The results to show: names of experiments, or paths of netCDF files in the results folder."""
    variables: tuple[str, ...] = Field(("value",), min_length=1)
    """The variables to show. They may hold numbers, booleans or text."""
    rows: tuple[str, ...] = Field(min_length=1)
    """The dimensions down the table, outermost first. `variable` and `data` stand for the entries
    of `variables` and `data`."""
    columns: tuple[str, ...] = Field(min_length=1)
    """The dimensions across the table, outermost first. They too may be `variable` or `data`."""
    select: Selection = Field(default_factory=dict)
    """The part of the data to show. For each dimension, one label removes it and a list narrows
    it."""
    format: NumberFormat = ".4f"
    """The format of the numbers, such as .4f, .2e, .3g or .0%."""
    formats: dict[str, NumberFormat] = Field(default_factory=dict)
    """Other formats, each for the numbers of one label or variable."""
    labels: dict[str, Text] = Field(default_factory=dict)
    """The words for a dimension or a label, in this table alone."""
    replicates: Annotated[tuple[int, ...], BeforeValidator(as_list)] = ()
    """The number of replicates, which is stated below the table. By default, that of the
    experiments."""
    printed_states: dict[str, dict[str, Literal["sound", "wrecked", "undefined"]]] = Field(
        default_factory=dict
    )
    """The state of each printed row that round-off decides, by case and method. cdident fills this
    in."""

    @model_validator(mode="after")
    def _each_placed_once(self) -> Self:
        placed = self.rows + self.columns
        if len(set(placed)) < len(placed):
            raise SettingError("columns", "a dimension is placed twice; keep one")
        for key, dimension in (("data", "data"), ("variables", "variable")):
            if len(getattr(self, key)) > 1 and dimension not in placed:
                raise SettingError(key, f"lists several; add '{dimension}' to rows or columns")
        return self


class Settings(_Table):
    """A table of the settings that each method of an experiment ran with."""

    kind: Literal["settings"]
    """The kind of table."""
    attribute: str = "optimisers"
    """The attribute of the result that holds the settings, as JSON of the form {method: {setting:
    value}}."""


class TextTable(_Table):
    """A table of the texts that the entry itself holds."""

    kind: Literal["text"]
    """The kind of table."""
    data: tuple[str, ...] = Field((), max_length=0)
    """It must be empty, since this table shows no results."""
    columns: tuple[Text, ...] = Field(min_length=1, max_length=20)
    """The heading of each column."""
    rows: tuple[tuple[Text, ...], ...] = Field(min_length=1, max_length=1000)
    """The rows, each with a text for every column."""

    @model_validator(mode="after")
    def _has_whole_rows(self) -> Self:
        for i in (i for i, row in enumerate(self.rows) if len(row) != len(self.columns)):
            raise SettingError(
                f"rows.{i}", f"give one text for each of {len(self.columns)} columns"
            )
        return self


class ComponentsTable(_Table):
    """A table of the packages of the program, with their purposes, modules and sizes."""

    kind: Literal["components"]
    """The kind of table."""


TableSpec = Annotated[Pivot | Settings | TextTable | ComponentsTable, Field(discriminator="kind")]


class TableFile(RootModel[dict[str, TableSpec]]):
    """A file in config/tables/, which holds the entries of tables by their names."""
