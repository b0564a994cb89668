"""What a figure's entry in the config may say. Importing this draws nothing and is quick."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, RootModel, field_validator, model_validator

from cdident.io.selection import Selection
from cdident.render.language.numbers import NumberFormat
from cdident.render.language.text import Text
from cdident.schema import Section, SettingError

Scale = Literal["linear", "log"]
LineStyle = Literal["line", "dashed", "dotted", "points", "marked", "steps"]


_INCHES = {"in": 1, "cm": 1 / 2.54, "mm": 1 / 25.4, "pt": 1 / 72.27}
# In inches. Axes with their labels need the first, and no page is as wide as the second.
_NARROWEST, _WIDEST = 2, 40


class Style(Section):
    """How figures look. PDF and PNG are always made, for LaTeX and for the report."""

    width: str = Field("6.3in", description="Of the text block, in cm, mm, in or pt.")
    font: str = Field("DejaVu Sans", max_length=100, description="An installed font, or serif.")
    font_size: float = Field(9.5, ge=5, le=30, description="In points.")
    grey: bool = Field(False, description="Curves then differ by line and marker.")
    math: bool = Field(False, description="Whether text between dollar signs is a formula.")
    formats: tuple[Literal["pdf", "png", "svg", "pgf"], ...] = ("pdf", "png")

    @property
    def inches(self) -> float:
        return _in_inches(self.width)

    @field_validator("width")
    @classmethod
    def _is_a_length(cls, width: str) -> str:
        if not _NARROWEST <= _in_inches(width) <= _WIDEST:
            raise ValueError(f"must lie between {_NARROWEST}in and {_WIDEST}in; check its unit")
        return width


def _in_inches(length: str) -> float:
    if not (match := re.fullmatch(r"(\d{1,9}(?:\.\d*)?) ?(in|cm|mm|pt)", length)):
        raise ValueError(f"{length!r:.60} is no length; give its unit, as in 16cm, 6.3in or 450pt")
    return float(match[1]) * _INCHES[match[2]]


class _Figure(Section):
    style: Style = Style()
    data: tuple[str, ...] = ()
    caption: Text


class _Plot(_Figure):
    """Axis labels default to the words for the variables shown."""

    data: tuple[str, ...] = Field(min_length=1, max_length=12)
    x: str
    select: Selection = Field(default_factory=dict)
    xlabel: Text | None = None
    ylabel: Text | None = None


class Band(Section):
    """A 95% band from a variance or a standard error, or one between two variables."""

    variance: str | None = None
    stderr: str | None = None
    between: tuple[str, str] | None = None
    label: Text | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if [self.variance, self.stderr, self.between].count(None) != 2:
            raise ValueError("give exactly one of variance, stderr and between")
        return self


class Curve(Section):
    """In YAML, a variable's name alone will do. An empty label keeps it out of the legend."""

    variable: str
    style: LineStyle = "line"
    label: Text | None = None
    select: Selection = Field(default_factory=dict)
    colour: int | Literal["black"] | None = None
    band: Band | None = None

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, value: object) -> object:
        return {"variable": value} if isinstance(value, str) else value


class Reference(Section):
    """A horizontal line at `y` or a vertical one at `x`: a number, or a scalar variable."""

    y: float | str | None = Field(None, union_mode="left_to_right")
    x: float | str | None = Field(None, union_mode="left_to_right")
    label: Text | None = None

    @model_validator(mode="after")
    def _one_direction(self) -> Self:
        if (self.x is None) == (self.y is None):
            raise ValueError("give exactly one of x and y")
        return self


class Lines(_Plot):
    """`hue` and `panels` each name a dimension, or `data` for the experiments."""

    kind: Literal["lines"]
    y: tuple[Curve, ...] = Field(min_length=1, max_length=12)
    hue: str | None = None
    panels: str | None = None
    titles: tuple[Text, ...] = ()
    share_y: bool = True
    xscale: Scale = "linear"
    yscale: Scale = "linear"
    ylim: tuple[float, float] | None = None
    reference: Reference | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.data) > 1 and "data" not in (self.hue, self.panels):
            raise SettingError("data", "several experiments need 'panels: data' or 'hue: data'")
        if self.hue is not None and self.hue == self.panels:
            raise SettingError("hue", "is the same as panels; keep one of them")
        if self.ylim and not self.ylim[0] < self.ylim[1]:
            raise SettingError("ylim", "is empty; put the lower end first")
        if self.ylim and self.yscale == "log" and self.ylim[0] <= 0:
            raise SettingError("ylim", "must be positive on a log scale")
        return self


class Surface(_Plot):
    """z over x and y in perspective, a panel for each experiment."""

    kind: Literal["surface"]
    y: str
    z: str
    zlabel: Text | None = None
    titles: tuple[Text, ...] = ()
    elevation: float = 26
    azimuth: float = -128


class CriterionMap(_Plot):
    """A criterion as a surface and a contour map, marked at any true_<x> and minimum_<x>."""

    kind: Literal["criterion"]
    data: tuple[str, ...] = Field(min_length=1, max_length=1)
    x: str = "v"
    y: str = "alpha"
    z: str = "criterion"
    elevation: float = 26
    azimuth: float = -128


class HeatMap(_Plot):
    """z over the dimensions x and y. A `diverging` scale is white at zero."""

    kind: Literal["heatmap"]
    data: tuple[str, ...] = Field(min_length=1, max_length=1)
    y: str
    z: str = "value"
    zlabel: Text | None = None
    panels: str | None = None
    titles: tuple[Text, ...] = ()
    scale: Scale | Literal["diverging"] = "linear"
    format: NumberFormat = ".3g"

    @model_validator(mode="after")
    def _each_placed_once(self) -> Self:
        if self.x == self.y or self.panels in (self.x, self.y):
            raise SettingError("y", "x, y and panels must be different dimensions; change one")
        return self


class Step(Section):
    """One box. Formulas are matplotlib's mathtext, without the dollar signs.

    A decision goes back to the step whose `name` is `back_to` on the answer `back_on`, through
    a box that holds `via`. A choice shows its `options` side by side.
    """

    shape: Literal["terminal", "data", "process", "decision", "choice"] = "process"
    name: str | None = None
    text: Text | None = None
    formulas: tuple[str, ...] = Field((), max_length=20)
    options: tuple[Text, ...] = Field((), max_length=4)
    back_to: str | None = None
    back_on: bool = True
    via: Text | None = None


class Flowchart(_Figure):
    kind: Literal["flowchart"]
    data: tuple[str, ...] = Field((), max_length=0)
    steps: tuple[Step, ...] = Field(min_length=2, max_length=30)

    @model_validator(mode="after")
    def _connected(self) -> Self:
        for index, step in enumerate(self.steps):
            earlier = {before.name for before in self.steps[:index]} - {None}
            if step.shape == "decision" and step.back_to not in earlier:
                raise SettingError(f"steps.{index}.back_to", "must be the name of an earlier step")
            if step.shape != "decision" and (step.back_to or step.via):
                raise SettingError(f"steps.{index}.shape", "only a decision can go back")
            if (step.shape == "choice") != bool(step.options):
                raise SettingError(f"steps.{index}.options", "go with 'shape: choice'; give both")
            if not (step.text or step.formulas):
                raise SettingError(f"steps.{index}", "is empty; give it text or formulas")
        return self


class Part(Section):
    name: Text
    note: Text


class Tree(_Figure):
    """A whole and its parts, each with a note beside it."""

    kind: Literal["tree"]
    data: tuple[str, ...] = Field((), max_length=0)
    root: Text
    parts: tuple[Part, ...] = Field(min_length=1, max_length=30)


class Components(_Figure):
    """The packages of the program, layered by what they import."""

    kind: Literal["components"]
    data: tuple[str, ...] = Field(min_length=1, max_length=1)


FigureSpec = Annotated[
    Lines | Surface | CriterionMap | HeatMap | Flowchart | Tree | Components,
    Field(discriminator="kind"),
]


class FigureFile(RootModel[dict[str, FigureSpec]]):
    """A file in config/figures/: figures by name."""
