"""Legends, panel titles and axis labels, placed the same way in every picture."""

from collections.abc import Sequence
from string import ascii_lowercase
from textwrap import fill

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from cdident.errors import InputError
from cdident.render.language.latex import FORMULA
from cdident.render.language.text import Language, Text
from cdident.render.language.vocabulary import label
from cdident.render.plots.style import Picture

# Of the style's font, on average.
_CHARACTERS_PER_INCH = 12


def axis_label(own: Text | None, key: str, language: Language) -> str:
    return label(key, language) if own is None else own[language]


def grid_for(panels: int, room: float, narrowest: float, most: int = 2) -> tuple[int, int]:
    """The rows and the columns of panels that are each at least so wide."""
    columns = max(1, min(panels, most, int(room / narrowest)))
    return -(-panels // columns), columns


def wrap(text: str, width: int) -> str:
    """Break long lines, keeping the breaks that the text has."""
    if not (mpl.rcParams["text.parse_math"] and "$" in text):
        return "\n".join(fill(line, width) for line in text.splitlines())
    # A formula must stay on one line.
    bound = FORMULA.sub(lambda formula: formula[0].replace(" ", "\0"), text).splitlines()
    lines = (fill(x, width, break_long_words=False, break_on_hyphens=False) for x in bound)
    return "\n".join(lines).replace("\0", " ")


def panel_titles(
    own: Sequence[Text], found: Sequence[str], language: Language, room: float
) -> list[str]:
    """The titles given, or else those found in the data, lettered when there are several.

    `room` is the width of a panel.
    """
    if own and len(own) != len(found):
        raise InputError(f"titles: there are {len(found)} panels; give a title for each")
    titles = [text[language] for text in own] or list(found)
    if len(titles) == 1:
        return titles
    width = int(0.9 * room * _CHARACTERS_PER_INCH)
    return [wrap(f"({a}) {text}", width) for a, text in zip(ascii_lowercase, titles, strict=False)]


def legend_above(figure: Figure) -> None:
    """One legend for all panels, outside them, so that it never covers data."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        for artist in (*axes.lines, *axes.collections, *axes.patches):
            words = str(artist.get_label() or "")
            if words and not words.startswith("_child"):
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
    """In characters, with room for each column's sample of line."""
    rows = -(-len(texts) // columns)
    return sum(6 + max(map(len, texts[i : i + rows])) for i in range(0, len(texts), rows))
