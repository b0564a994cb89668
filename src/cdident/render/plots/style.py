"""The one style of every picture, and saving one so that its bytes never vary."""

import base64
import io
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation

from cdident.errors import InputError
from cdident.io.atomic import atomic
from cdident.render.language.numbers import format_number

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
DASHES = ("solid", "dashed", "dashdot", "dotted")
INK = "#222222"
WIDTH = 6.3  # Inches: the text width of an A4 page.
DPI = 150

_SETTINGS: dict[Any, Any] = {
    "font.family": "DejaVu Sans",  # Ships with matplotlib, and has Cyrillic and Greek.
    "font.size": 9.5,
    "text.parse_math": False,
    "mathtext.fontset": "stix",
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.titlesize": "medium",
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
_STEADY_METADATA: dict[str, dict[str, str | None]] = {
    "svg": {"Creator": None, "Date": None},
    "pdf": {"CreationDate": None, "Creator": "cdident"},
    "png": {"Software": "cdident"},
}


@contextmanager
def canvas(width: float = WIDTH, height: float = 3.6) -> Iterator[Figure]:
    """A new figure to draw on inside the block. Its text is never parsed as mathematics."""
    with _styled():
        yield Figure(figsize=(width, height), layout="constrained")


def save(figure: Figure, path: Path, title: str | None = None) -> None:
    """Write a PDF, a PNG or an SVG, by suffix. `title` goes into the file's metadata."""
    kind = path.suffix[1:].lower()
    if kind not in _STEADY_METADATA:
        raise InputError(f"{path}: a figure is written as .pdf, .png or .svg; change the suffix")
    content = _encode(figure, kind, title)
    with atomic(path) as scratch:
        scratch.write_bytes(content)


def data_uri(figure: Figure) -> str:
    """The picture as the `src` of an HTML image."""
    return "data:image/png;base64," + base64.b64encode(_encode(figure, "png")).decode()


def _styled() -> AbstractContextManager[None]:
    """Start from matplotlib's defaults, so that a user's matplotlibrc changes no result."""
    return mpl.rc_context({**mpl.rcParamsDefault, **_SETTINGS})


def _encode(figure: Figure, kind: str, title: str | None = None) -> bytes:
    buffer = io.BytesIO()
    metadata = _STEADY_METADATA[kind] | ({"Title": title} if title else {})
    with _styled():
        _settle(figure)
        figure.savefig(buffer, format=kind, metadata=metadata)
    return buffer.getvalue()


def _settle(figure: Figure) -> None:
    """Lay the figure out once, so that a file does not depend on which was saved before it."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if type(axis.get_major_formatter()) is LogFormatterSciNotation:
                axis.set_major_formatter(_PlainLogFormatter())
            if type(axis.get_minor_formatter()) is LogFormatterSciNotation:
                axis.set_minor_formatter(_PlainLogFormatter())
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)


class _PlainLogFormatter(LogFormatterSciNotation):
    """Labels the ticks that matplotlib would, in Unicode instead of its markup."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        if not super().__call__(x, pos):
            return ""
        mantissa, exponent = f"{x:.2e}".split("e")
        if x == 0 or (mantissa != "1.00" and abs(int(exponent)) < 3) or int(exponent) in (0, 1):
            return format_number(x)
        return format_number(x, ".0e" if mantissa.endswith("00") else ".1e")
