"""Filling the templates of the HTML pages, which all extend templates/base.html."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from cdident.io.files import write_text
from cdident.render.plots.style import data_uri, save

TEMPLATES = Path(__file__).with_name("templates")

# A figure that is yet to be drawn, which is cheaper to send to another process than a drawn one.
Drawing = Callable[[], Figure]
# The built-in `map`, or that of a pool of processes.
Mapper = Callable[..., Iterable[str]]


def render_page(template: str, /, **context: object) -> str:
    """Return a page, with every value escaped. All pages take `title`, and may take `language`."""
    return _environment().get_template(template).render({"language": "en", **context})


def write_page(path: Path, template: str, /, **context: object) -> None:
    """Fill a template as `render_page` does, and write the page to a file."""
    write_text(path, render_page(template, **context))


def write_figures(
    drawings: Mapping[str, Drawing], folder: Path, mapper: Mapper = map
) -> dict[str, str]:
    """Save each figure as a PDF in figures/, and return it as the `src` of an image in a page."""
    paths = [folder / "figures" / f"{name}.pdf" for name in drawings]
    return dict(zip(drawings, mapper(_write_figure, drawings.values(), paths), strict=True))


def _write_figure(drawing: Drawing, path: Path) -> str:
    source = data_uri(figure := drawing())
    save(figure, path)
    return source


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["typeset"] = _typeset
    return environment


def _typeset(text: str) -> str:
    """Turn the signs that a terminal shows in ASCII into those of print."""
    return text.replace("^2", "²").replace("+-", "±")
