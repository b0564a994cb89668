"""The keys of a figure's entry in the config. Importing this module does not load matplotlib."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, RootModel, field_validator, model_validator

from cdident.io.selection import Selection
from cdident.render.language.numbers import NumberFormat
from cdident.render.language.vocabulary import Text
from cdident.schema import Section, SettingError

Scale = Literal["linear", "log"]
LineStyle = Literal["line", "dashed", "dotted", "points", "marked", "steps"]


_INCHES = {"in": 1, "cm": 1 / 2.54, "mm": 1 / 25.4, "pt": 1 / 72.27}
# In inches. Axes with their labels need the first, and no page is as wide as the second.
_NARROWEST, _WIDEST = 2, 40


class Style(Section):
    """How figures look. PDF and PNG are always made, for LaTeX and for the report."""

    # The schema of config.yaml takes these descriptions, and pydantic is slow to find docstrings.
    width: str = Field(
        "6.3in",
        description="The width of the text block that a figure must fit, with its unit: "
        "cm, mm, in or pt.",
    )
    font: str = Field(
        "DejaVu Sans",
        max_length=100,
        description="The name of an installed font, or serif, sans-serif or monospace.",
    )
    font_size: float = Field(9.5, ge=5, le=30, description="The size of the type, in points.")
    grey: bool = Field(
        False, description="Whether to draw without colour. Curves then differ by line and marker."
    )
    math: bool = Field(False, description="Whether text between dollar signs is a formula.")
    formats: tuple[Literal["pdf", "png", "svg", "pgf"], ...] = Field(
        ("pdf", "png"), description="The formats to write each figure in."
    )

    @property
    def inches(self) -> float:
        """The width in inches."""
        return _in_inches(self.width)

    @field_validator("width")
    @classmethod
    def _is_a_length(cls, width: str) -> str:
        if not _NARROWEST <= _in_inches(width) <= _WIDEST:
            raise ValueError(f"must lie between {_NARROWEST}in and {_WIDEST}in; check its unit")
        return width


def _in_inches(length: str) -> float:
    """Convert a length such as 16cm to inches."""
    if not (match := re.fullmatch(r"(\d{1,9}(?:\.\d*)?) ?(in|cm|mm|pt)", length)):
        raise ValueError(f"{length!r:.60} is no length; give its unit, as in 16cm, 6.3in or 450pt")
    return float(match[1]) * _INCHES[match[2]]


class _Figure(Section):
    """The keys that every kind of figure has."""

    style: Style = Style()
    """How this figure looks, where that differs from `style` in config.yaml."""
    data: tuple[str, ...] = ()
    """The results to draw: names of experiments, or paths of netCDF files in the results folder."""
    caption: Text
    """The caption, for the report, the LaTeX float and the file's metadata."""


class _Plot(_Figure):
    """The keys of every kind of figure that has axes."""

    data: tuple[str, ...] = Field(min_length=1, max_length=12)
    """The results to draw: names of experiments, or paths of netCDF files in the results folder."""
    x: str
    """The coordinate or variable along the x axis."""
    select: Selection = Field(default_factory=dict)
    """The part of the data to show. For each dimension, one label removes it and a list narrows
    it."""
    xlabel: Text | None = None
    """The label of the x axis. By default, the words for `x`."""
    ylabel: Text | None = None
    """The label of the y axis. By default, the words for what is shown along it."""


class Band(Section):
    """A band round a curve. Give exactly one of `variance`, `stderr` and `between`."""

    variance: str | None = None
    """The variable with the curve's variance. The band is ±1.96 standard deviations."""
    stderr: str | None = None
    """The variable with the curve's standard error. The band is ±1.96 times that."""
    between: tuple[str, str] | None = None
    """The two variables that are the lower and the upper edge."""
    label: Text | None = None
    """The band's name in the legend. By default, "95% band"."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if [self.variance, self.stderr, self.between].count(None) != 2:
            raise ValueError("give exactly one of variance, stderr and between")
        return self


class Curve(Section):
    """One entry of `y`. In YAML, the name of a variable alone will do."""

    variable: str
    """The variable to draw."""
    style: LineStyle = "line"
    """How to draw it. `marked` is a line with its points."""
    label: Text | None = None
    """Its name in the legend. By default, the words for the variable. "" leaves it out."""
    select: Selection = Field(default_factory=dict)
    """A further choice of labels, for this curve alone."""
    colour: int | Literal["black"] | None = None
    """`black`, or a number from 0 to 7 in the Okabe-Ito palette. By default, the next colour."""
    band: Band | None = None
    """A band round the curve. With the style `points` it is drawn as bars."""

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, value: object) -> object:
        return {"variable": value} if isinstance(value, str) else value


class Reference(Section):
    """A straight line to compare the curves with. Give exactly one of `x` and `y`."""

    y: float | str | None = Field(None, union_mode="left_to_right")
    """The level of a horizontal line: a number in the axis's unit, or a variable with one value."""
    x: float | str | None = Field(None, union_mode="left_to_right")
    """The place of a vertical line: a number in the axis's unit, or a variable with one value."""
    label: Text | None = None
    """The line's name in the legend. By default it has none."""

    @model_validator(mode="after")
    def _one_direction(self) -> Self:
        if (self.x is None) == (self.y is None):
            raise ValueError("give exactly one of x and y")
        return self


class Lines(_Plot):
    """A figure of curves against one coordinate."""

    kind: Literal["lines"]
    """The kind of figure."""
    y: tuple[Curve, ...] = Field(min_length=1, max_length=12)
    """The curves."""
    hue: str | None = None
    """The dimension whose labels each get a colour, or `data` for the experiments."""
    panels: str | None = None
    """The dimension whose labels each get a panel, or `data` for the experiments."""
    titles: tuple[Text, ...] = ()
    """A title for each panel. By default, the words for its label."""
    share_y: bool = True
    """Whether all the panels have one y scale."""
    xscale: Scale = "linear"
    """The scale of the x axis."""
    yscale: Scale = "linear"
    """The scale of the y axis. `log` leaves out values that are not positive."""
    ylim: tuple[float, float] | None = None
    """The lower and the upper end of the y axis, in its unit. By default they follow the data."""
    reference: Reference | None = None
    """A horizontal or vertical line in every panel."""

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
    """A figure of z over x and y in perspective, with a panel for each experiment."""

    kind: Literal["surface"]
    """The kind of figure."""
    y: str
    """The coordinate along the y axis."""
    z: str
    """The variable that gives the height. It must vary along x and y alone."""
    zlabel: Text | None = None
    """The label of the z axis. By default, the words for `z`."""
    titles: tuple[Text, ...] = ()
    """A title for each panel. By default, the words for its experiment."""
    elevation: float = 26
    """The angle of the view above the plane of x and y, in degrees."""
    azimuth: float = -128
    """The angle of the view about the z axis, in degrees."""


class CriterionMap(_Plot):
    """A figure of a criterion over two parameters, as a surface beside its contour map.

    The map marks the points that the variables `true_<x>`, `true_<y>`, `minimum_<x>` and
    `minimum_<y>` give, if the data hold them.
    """

    kind: Literal["criterion"]
    """The kind of figure."""
    data: tuple[str, ...] = Field(min_length=1, max_length=1)
    """The one result to draw."""
    x: str = "v"
    """The parameter along the x axis."""
    y: str = "alpha"
    """The parameter along the y axis."""
    z: str = "criterion"
    """The variable with the criterion. Its excess over its least value is shown."""
    elevation: float = 26
    """The angle of the view of the surface above the plane of x and y, in degrees."""
    azimuth: float = -128
    """The angle of the view of the surface about the z axis, in degrees."""


class HeatMap(_Plot):
    """A figure of z over two dimensions, as coloured cells with their numbers if they fit."""

    kind: Literal["heatmap"]
    """The kind of figure."""
    data: tuple[str, ...] = Field(min_length=1, max_length=1)
    """The one result to draw."""
    y: str
    """The dimension along the y axis."""
    z: str = "value"
    """The variable that gives the colour."""
    zlabel: Text | None = None
    """The label of the colour bar. By default, the words for `z`."""
    panels: str | None = None
    """The dimension whose labels each get a panel."""
    titles: tuple[Text, ...] = ()
    """A title for each panel. By default, the words for its label."""
    scale: Scale | Literal["diverging"] = "linear"
    """The scale of the colours. `diverging` is white at zero."""
    format: NumberFormat = ".3g"
    """The format of the numbers in the cells, such as .3g, .2e or .0%."""

    @model_validator(mode="after")
    def _each_placed_once(self) -> Self:
        if self.x == self.y or self.panels in (self.x, self.y):
            raise SettingError("y", "x, y and panels must be different dimensions; change one")
        return self


class FlowchartBox(Section):
    """One box of a flowchart."""

    shape: Literal["terminal", "data", "process", "decision", "choice"] = "process"
    """The shape of the box. A `decision` may go back, and a `choice` has `options`."""
    name: str | None = None
    """The name by which a later decision goes back to this step."""
    text: Text | None = None
    """The words in the box."""
    formulas: tuple[str, ...] = Field((), max_length=20)
    """Lines of matplotlib's mathtext below the words, without dollar signs."""
    options: tuple[Text, ...] = Field((), max_length=4)
    """The alternatives of a choice, which stand side by side."""
    back_to: str | None = None
    """The name of the earlier step that a decision goes back to."""
    back_on: bool = True
    """The answer on which a decision goes back: true for yes, and false for no."""
    via: Text | None = None
    """The words of a box on a decision's way back."""


class Flowchart(_Figure):
    """A figure of steps that run down the page."""

    kind: Literal["flowchart"]
    """The kind of figure."""
    data: tuple[str, ...] = Field((), max_length=0)
    """It must be empty, since a flowchart shows no results."""
    steps: tuple[FlowchartBox, ...] = Field(min_length=2, max_length=30)
    """The boxes, from the top."""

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


class TreePart(Section):
    """One branch of a tree."""

    name: Text
    """The words in the part's box."""
    note: Text
    """The words in the box beside it."""


class Tree(_Figure):
    """A figure of a whole and its parts, each with a note beside it."""

    kind: Literal["tree"]
    """The kind of figure."""
    data: tuple[str, ...] = Field((), max_length=0)
    """It must be empty, since a tree shows no results."""
    root: Text
    """The name of the whole."""
    parts: tuple[TreePart, ...] = Field(min_length=1, max_length=30)
    """The parts, from the top."""


class ComponentsDiagram(_Figure):
    """A figure of the packages of the program, each above those that it imports."""

    kind: Literal["components"]
    """The kind of figure."""
    data: tuple[str, ...] = Field(min_length=1, max_length=1)
    """The one result that lists the packages and their imports."""


FigureSpec = Annotated[
    Lines | Surface | CriterionMap | HeatMap | Flowchart | Tree | ComponentsDiagram,
    Field(discriminator="kind"),
]


class FigureFile(RootModel[dict[str, FigureSpec]]):
    """A file in config/figures/, which holds the entries of figures by their names."""
