"""What a reader would see of a figure's text."""

from copy import copy
from itertools import combinations
from unittest.mock import patch

import numpy as np
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from cdident.render.plots.style import PAGE_HEIGHT, SMALLEST_TYPE, data_uri


def drawn_text(figure):
    """Each piece of text that is drawn, with the corners of its box in pixels."""
    return [(text.get_text(), corners) for text, corners in _drawn(figure)]


def _drawn(figure):
    drawn, draw = {}, Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            drawn[id(text)] = (copy(text), _corners(text, renderer))

    with patch.object(Text, "draw", record):
        data_uri(figure)
    return list(drawn.values())


def text_faults(figure):
    """The texts that leave the picture, and the pairs that overlap."""
    return _collisions(figure, drawn_text(figure))


def faults_on_a_page(figure):
    """Those of its text, and what keeps it from fitting its style's width and an A4 page."""
    drawn = _drawn(figure)
    faults = _collisions(figure, [(text.get_text(), corners) for text, corners in drawn])
    faults += [f"small: {x.get_text()}" for x, _ in drawn if x.get_fontsize() < SMALLEST_TYPE]
    width, height = figure.get_size_inches()
    too_large = width > figure.style.inches + 1e-9 or height > PAGE_HEIGHT + 1e-9
    return faults + [f"large: {width:.2f} by {height:.2f} inches"] * bool(too_large)


def _collisions(figure, texts):
    faults = [
        f"clipped: {words}"
        for words, corners in texts
        if (corners < 0).any() or (corners > figure.bbox.max).any()
    ]
    outlines = [(words, Path(corners[[0, 1, 2, 3, 0]])) for words, corners in texts]
    return faults + [
        f"overlap: {first} / {second}"
        for (first, one), (second, other) in combinations(outlines, 2)
        if one.intersects_path(other, filled=True)
    ]


def _corners(text, renderer):
    box, angle = text.get_window_extent(renderer), text.get_rotation()
    text.set_rotation(0)
    level = text.get_window_extent(renderer)
    text.set_rotation(angle)
    # A line's box has blank space above and below its glyphs.
    half = np.array([level.width, level.height - 4]) / 2
    corners = half * [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    return Affine2D().rotate_deg(angle).transform(corners) + box.get_points().mean(axis=0)
