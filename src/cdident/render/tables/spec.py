"""What a table's entry in the config may say. Importing this is quick."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, RootModel, model_validator

from cdident.io.selection import Selection
from cdident.render.language.numbers import NumberFormat
from cdident.render.language.text import Text
from cdident.schema import Section, SettingError, as_list


class _Table(Section):
    data: tuple[str, ...] = Field(min_length=1, max_length=1)
    caption: Text
    note: Text | None = None
    math: bool = False


class Pivot(_Table):
    """Variables laid out by their dimensions.

    `rows` and `columns` may also name `variable` (the entries of `variables`) and `data` (the
    experiments). `formats` and `labels` are keyed by the name of a dimension or by a label. The
    loader fills in the numbers of `replicates`, and the `printed_states` by case and method.
    """

    kind: Literal["pivot"]
    data: tuple[str, ...] = Field(min_length=1, max_length=50)
    variables: tuple[str, ...] = Field(("value",), min_length=1)
    rows: tuple[str, ...] = Field(min_length=1)
    columns: tuple[str, ...] = Field(min_length=1)
    select: Selection = Field(default_factory=dict)
    format: NumberFormat = ".4f"
    formats: dict[str, NumberFormat] = Field(default_factory=dict)
    labels: dict[str, Text] = Field(default_factory=dict)
    replicates: Annotated[tuple[int, ...], BeforeValidator(as_list)] = ()
    printed_states: dict[str, dict[str, Literal["sound", "wrecked", "undefined"]]] = Field(
        default_factory=dict
    )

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
    """The settings of each method, from an attribute holding JSON {method: {setting: value}}."""

    kind: Literal["settings"]
    attribute: str = "optimisers"


class Words(_Table):
    """A table of the texts that the entry itself holds."""

    kind: Literal["text"]
    data: tuple[str, ...] = Field((), max_length=0)
    columns: tuple[Text, ...] = Field(min_length=1, max_length=20)
    rows: tuple[tuple[Text, ...], ...] = Field(min_length=1, max_length=1000)

    @model_validator(mode="after")
    def _has_whole_rows(self) -> Self:
        for i in (i for i, row in enumerate(self.rows) if len(row) != len(self.columns)):
            raise SettingError(
                f"rows.{i}", f"give one text for each of {len(self.columns)} columns"
            )
        return self


class Components(_Table):
    """The packages of the program, with their purpose and modules."""

    kind: Literal["components"]


TableSpec = Annotated[Pivot | Settings | Words | Components, Field(discriminator="kind")]


class TableFile(RootModel[dict[str, TableSpec]]):
    """A file in config/tables/: tables by name."""
