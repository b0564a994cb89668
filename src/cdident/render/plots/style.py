"""What all figures share: their style, their legends and titles, and saving them.

A figure is drawn inside `canvas` and written by `save`. Its bytes depend neither on the user's
matplotlibrc nor on when it was made.
"""

import base64
import difflib
import io
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from pathlib import Path
from string import ascii_lowercase
from textwrap import fill
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import FontEntry, fontManager
from matplotlib.ticker import LogFormatterSciNotation

from cdident.errors import InputError, listed
from cdident.io.files import atomic
from cdident.io.marks import mark
from cdident.render.language.latex import FORMULA
from cdident.render.language.numbers import format_number
from cdident.render.language.vocabulary import Language, Text, label
from cdident.render.plots.spec import Style

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
DASHES = ("solid", "dashed", "dashdot", "dotted")
INK = "#222222"
WIDTH = Style().inches
DPI = 150
# These come with matplotlib, so that the generic names give the same figure on every machine.
_FAMILIES = {"serif": "STIXGeneral", "sans-serif": "DejaVu Sans", "monospace": "DejaVu Sans Mono"}
# The usual characters of DejaVu Sans, which are much quicker to put into a PDF. See fonts/cut.py.
_CUT_FONT = "DejaVu Sans Cut"
fontManager.ttflist += [
    FontEntry(
        str(Path(__file__).parent / "fonts" / file), name=_CUT_FONT, weight=x, size="scalable"
    )
    for file, x in (("DejaVuSans-Cut.ttf", 400), ("DejaVuSans-Bold-Cut.ttf", 700))
]
# It stops short of black and white, which would hide a surface's mesh and its outline.
_GREY_MAP = "cdident_grey"
mpl.colormaps.register(LinearSegmentedColormap.from_list(_GREY_MAP, ["0.2", "0.93"]))

_SETTINGS: dict[Any, Any] = {
    "mathtext.fontset": "stix",
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.titlesize": "medium",
    "axes.titley": 1.0,  # Otherwise every drawing measures the axes again, to place the title.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E4E4E4",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.frameon": False,
    "image.cmap": "viridis",
    "figure.dpi": DPI,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.06,
    "pdf.fonttype": 42,
    "svg.hashsalt": "cdident",  # Otherwise the names inside the file are random.
}
# Colours in grey. Lighter ones would be too faint for thin lines.
GREYS = ("#000000", "#6E6E6E", "#3C3C3C", "#8C8C8C")
# The size of type, in points, for which the sizes of all pictures are stated.
_USUAL_SIZE = Style().font_size
# In inches: an A4 text block's height, less five lines of caption.
PAGE_HEIGHT = 8.8
# The smallest type that publishers accept, in points.
SMALLEST_TYPE = 8
_STEADY_METADATA: dict[str, dict[str, str | None]] = {
    "svg": {"Creator": None, "Date": None},
    "pdf": {"CreationDate": None, "Creator": "cdident"},
    "png": {"Software": "cdident"},
}
# zlib's usual level takes twice as long on a PNG, to save a tenth of its size.
_SAVE_OPTIONS: dict[str, dict[str, Any]] = {"png": {"pil_kwargs": {"compress_level": 3}}}
_KEY_OF_MARK = {"svg": "Description", "pdf": "Subject", "png": "Description"}

# The average for the style's font.
_CHARACTERS_PER_INCH = 12


class Picture(Figure):
    """A matplotlib figure that keeps its style.

    The drawing code states its sizes in inches for the usual size of type, and they are then
    multiplied by `zoom` for the style's size of type. `room` is the style's width before that.
    """

    def __init__(self, style: Style, **options: Any) -> None:
        super().__init__(**options)
        FigureCanvasAgg(self)  # It keeps one renderer, and with it the sizes of measured text.
        self.style, self.zoom = style, style.font_size / _USUAL_SIZE
        self.room = style.inches / self.zoom

    def resize(self, width: float, height: float) -> None:
        """Set the size, in inches for the usual size of type."""
        self.set_size_inches(self.zoom * width, self.zoom * height)


@contextmanager
def canvas(
    width: float = WIDTH, height: float = 3.6, style: Style | None = None
) -> Iterator[Picture]:
    """Yield a new figure of this size in inches. Its style holds inside the block."""
    with _styled(style := style or Style()):
        yield Picture(style, figsize=(width, height), layout="constrained")


def save(figure: Figure, path: Path, title: str | None = None, name: str | None = None) -> None:
    """Write a PDF, a PNG, an SVG or a PGF, by suffix. `title` and `name` go into its metadata."""
    kind = path.suffix[1:].lower()
    if kind not in (*_STEADY_METADATA, "pgf"):
        fix = "a figure is written as .pdf, .png, .svg or .pgf; change the suffix"
        raise InputError(f"{path}: {fix}")
    content = _encode(figure, kind, title, name)
    with atomic(path) as scratch:
        scratch.write_bytes(content)


def data_uri(figure: Figure) -> str:
    """Return a figure as a PNG in the form that the `src` of an HTML image takes."""
    return "data:image/png;base64," + base64.b64encode(_encode(figure, "png")).decode()


@cache
def warm_up() -> None:
    """Draw a small picture, since matplotlib loads its fonts and its writers on their first use."""
    with canvas(2, 2) as figure:
        figure.subplots().set_xlabel(f"{label('t', 'en')} $t$", parse_math=True)
        for kind in ("pdf", "png"):
            _encode(figure, kind)


def _styled(style: Style) -> AbstractContextManager[None]:
    """Return a context with matplotlib's defaults and the style, whatever the user has set."""
    # DejaVu Sans ships with matplotlib, and has the Cyrillic and the signs that others may lack.
    fonts = list(dict.fromkeys([_installed(style.font), "DejaVu Sans"]))
    fonts.insert(len(fonts) - 1, _CUT_FONT)
    chosen: dict[Any, Any] = {
        "font.family": fonts,
        "font.size": style.font_size,
        "text.parse_math": style.math,
    }
    if style.grey:
        chosen |= {"axes.prop_cycle": cycler(color=GREYS), "image.cmap": _GREY_MAP}
    return mpl.rc_context({**mpl.rcParamsDefault, **_SETTINGS, **chosen})


@cache
def _installed(font: str) -> str:
    """Return a font's name, or refuse it if it is missing: matplotlib would take another."""
    names = sorted({one.name for one in fontManager.ttflist} - {_CUT_FONT})
    if font not in (*names, *_FAMILIES):
        close = difflib.get_close_matches(font, names, n=3, cutoff=0.6)
        raise InputError(
            f"style.font: '{font}' is not installed; use one such as {listed([*close, *_FAMILIES])}"
        )
    return _FAMILIES.get(font, font)


def _encode(figure: Figure, kind: str, title: str | None = None, name: str | None = None) -> bytes:
    """Return the bytes of a figure in the format `kind`, which is pdf, png, svg or pgf."""
    buffer, own_mark = io.BytesIO(), mark(name, "picture") if name else None
    with _styled(figure.style if isinstance(figure, Picture) else Style()):
        _lay_out(figure)
        if kind == "pgf":
            from cdident.render.plots.pgf import to_pgf

            return f"% {own_mark or ''}\n{to_pgf(figure)}".encode()
        given = {"Title": title, _KEY_OF_MARK[kind]: own_mark}
        metadata = _STEADY_METADATA[kind] | {key: x for key, x in given.items() if x}
        figure.savefig(buffer, format=kind, metadata=metadata, **_SAVE_OPTIONS.get(kind, {}))
    return buffer.getvalue()


def _lay_out(figure: Figure) -> None:
    """Lay the figure out once, so that a file does not depend on which was saved before it."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if not axis.get_label_text() and axes.name != "3d":
                axis.set_label_coords(0, 0)  # Otherwise the ticks are measured to place it.
            if type(axis.get_major_formatter()) is LogFormatterSciNotation:
                axis.set_major_formatter(_PlainLogFormatter())
            if type(axis.get_minor_formatter()) is LogFormatterSciNotation:
                axis.set_minor_formatter(_PlainLogFormatter())
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)


class _PlainLogFormatter(LogFormatterSciNotation):
    """A formatter that labels the same ticks as matplotlib's, in Unicode instead of its markup."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        if not super().__call__(x, pos):
            return ""
        mantissa, exponent = f"{x:.2e}".split("e")
        if x == 0 or (mantissa != "1.00" and abs(int(exponent)) < 3) or int(exponent) in (0, 1):
            return format_number(x)
        return format_number(x, ".0e" if mantissa.endswith("00") else ".1e")


def axis_label(own: Text | None, key: str, language: Language) -> str:
    """Return an entry's own label if it has one, or else the usual words for a key."""
    return label(key, language) if own is None else own[language]


def grid_for(panels: int, room: float, narrowest: float, most: int = 2) -> tuple[int, int]:
    """Return the rows and the columns for panels that are at least `narrowest` inches wide."""
    columns = max(1, min(panels, most, int(room / narrowest)))
    return -(-panels // columns), columns


def wrap(text: str, width: int) -> str:
    """Break text into lines of at most `width` characters, and keep the breaks that it has."""
    if not (mpl.rcParams["text.parse_math"] and "$" in text):
        return "\n".join(fill(line, width) for line in text.splitlines())
    # A formula must stay on one line.
    bound = FORMULA.sub(lambda formula: formula[0].replace(" ", "\0"), text).splitlines()
    lines = (fill(x, width, break_long_words=False, break_on_hyphens=False) for x in bound)
    return "\n".join(lines).replace("\0", " ")


def panel_titles(
    own: Sequence[Text], found: Sequence[str], language: Language, room: float
) -> list[str]:
    """Return the entry's own titles, or else those found in the data. Several get letters.

    `room` is the width of a panel in inches.
    """
    if own and len(own) != len(found):
        raise InputError(f"titles: there are {len(found)} panels; give a title for each")
    titles = [text[language] for text in own] or list(found)
    if len(titles) == 1:
        return titles
    width = int(0.9 * room * _CHARACTERS_PER_INCH)
    return [wrap(f"({a}) {text}", width) for a, text in zip(ascii_lowercase, titles, strict=False)]


def legend_above(figure: Figure) -> None:
    """Put one legend for all the panels above them, where it never covers data."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        for artist in (*axes.lines, *axes.collections, *axes.patches):
            words = str(artist.get_label() or "")
            if words and not words.startswith(("_child", "_nolegend_")):
                entries.setdefault(words, artist)
    if not entries or list(entries) == [figure.axes[0].get_ylabel()]:
        return
    zoom = figure.zoom if isinstance(figure, Picture) else 1
    room = int(figure.get_figwidth() / zoom * _CHARACTERS_PER_INCH)
    texts = [wrap(words, room - 8) for words in entries]
    columns = next((n for n in range(len(texts), 1, -1) if _legend_width(texts, n) <= room), 1)
    rows = -(-len(texts) // columns)
    figure.set_figheight(figure.get_figheight() + 0.2 * zoom * (rows - 1))
    figure.legend(
        list(entries.values()),
        texts,
        loc="outside upper center",
        ncols=-(-len(texts) // rows),
        columnspacing=1.4,
        handletextpad=0.5,
    )


def _legend_width(texts: list[str], columns: int) -> int:
    """Return a legend's width in characters, with room for each column's sample of a line."""
    rows = -(-len(texts) // columns)
    return sum(6 + max(map(len, texts[i : i + rows])) for i in range(0, len(texts), rows))
