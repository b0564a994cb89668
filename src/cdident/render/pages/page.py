"""Filling the templates of the HTML pages, which all extend templates/base.html."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from cdident.io.files import write_text

TEMPLATES = Path(__file__).with_name("templates")


def render_page(template: str, /, **context: object) -> str:
    """Return a page, with every value escaped. All pages take `title`, and may take `language`."""
    return _environment().get_template(template).render({"language": "en", **context})


def write_page(path: Path, template: str, /, **context: object) -> None:
    """Fill a template as `render_page` does, and write the page to a file."""
    write_text(path, render_page(template, **context))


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
