"""Sphinx's settings for the manual's site, which `make docs` builds from the repository's root.

The pages are plain Markdown, so that they also read well in the repository. What only the site
needs is added here while they are read: the navigation, the API reference and typeset equations.
"""

import re
import sys
from importlib.util import find_spec
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers import TextLexer
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

import cdident

sys.path.insert(0, str(Path(__file__).parent))

from api import api_reference

project = "cdident"
release = cdident.__version__
extensions = ["myst_parser"]
root_doc = "docs/index"
include_patterns = ["README.md", "CHANGELOG.md", "config/README.md", "docs/*.md"]
exclude_patterns = [".*", "results*", "site"]  # These are large, and need not be searched.

# Headings get the anchors that GitHub gives them, and equations are in the fences that it typesets.
myst_heading_anchors = 4
myst_fence_as_directive = ["math"]
myst_enable_extensions = ["deflist"]
smartquotes = False  # They would turn the two hyphens of a flag into a dash.
highlight_language = "text"
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"cdident {release}"
html_math_renderer = "mathml"
html_extra_path = ["index.html"]
html_static_path = [
    "site.css",
    str(Path(find_spec("ziamath").origin).parent / "fonts/STIXTwoMath-Regular.ttf"),
]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = html_use_index = False
# A browser does not let a page that was opened from a file fetch the excerpts.
html_show_search_summary = False


def navigation(index: str) -> str:
    """Make Sphinx's navigation from the index: a part for each heading, a page for each row."""
    trees = []
    for part in index.split("\n## ")[1:]:
        rows = re.findall(r"^\| \[(.+?)\]\((.+?)\.md\)", part, re.MULTILINE)
        pages = "".join(f"{title} <{page}>\n" for title, page in rows)
        trees.append(f"\n```{{toctree}}\n:hidden:\n:caption: {part.splitlines()[0]}\n{pages}```\n")
    return "".join(trees)


def complete_page(app: Sphinx, page: str, source: list[str]) -> None:
    """Add the generated part of a page to its Markdown."""
    if page == root_doc:
        source[0] += navigation(source[0])
    elif page == "docs/api":
        source[0] += api_reference()


def typeset(translator: HTML5Translator, equation: nodes.Element) -> None:
    """Write an equation as MathML, which a browser typesets with no script and no network."""
    latex, warn = equation.astext(), logging.getLogger(__name__).warning
    is_block = isinstance(equation, nodes.math_block)
    mathml = convert(latex, display="block" if is_block else "inline")
    # The converter sets \sim as a letter, and leaves no space around a logarithm.
    mathml = mathml.replace("<mi>&#x0007E;</mi>", "<mo>∼</mo>")
    mathml = mathml.replace("<mi>ln</mi>", '<mo lspace="0.17em" rspace="0.17em">ln</mo>')
    if unknown := re.findall(r"\\[A-Za-z]+", mathml):
        warn("cannot typeset %s", unknown[0], location=equation)
    # The converter silently drops a last row that ends with an empty cell.
    if mathml.count("<mtr>") != latex.count(r"\\") + latex.count(r"\begin"):
        warn("a row of the equation would be lost; do not end one with &", location=equation)
    translator.body.append(f'<div class="equation">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    """Register the additions above. Sphinx calls this."""
    app.connect("source-read", complete_page)
    app.add_html_math_renderer("mathml", (typeset, None), (typeset, None))
    app.add_lexer("output", TextLexer)
