"""Writing a figure as PGF, whose text the including document sets in its own fonts."""

import io
from typing import Any

from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_pgf import RendererPgf
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from cdident.render.language.latex import latex_text

_PICTURE = r"""\begingroup
\makeatletter
\begin{pgfpicture}
\pgfpathrectangle{\pgfpointorigin}{\pgfqpoint{%fin}{%fin}}
\pgfusepath{use as bounding box, clip}
%s\end{pgfpicture}
\makeatother
\endgroup
"""


def to_pgf(figure: Figure) -> str:
    """Return the PGF of a figure.

    matplotlib's own writer would need LaTeX to be installed, and would not escape the text.
    """
    drawing = io.StringIO()
    figure.draw(_Renderer(figure, drawing))  # type: ignore[no-untyped-call]
    return _PICTURE % (*figure.get_size_inches(), drawing.getvalue())


class _Renderer(RendererPgf):
    """A renderer that measures text as for a PDF, so that all the formats have one layout."""

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> Any:
        return RendererBase.get_text_width_height_descent(self, s, prop, ismath)

    def draw_text(  # type: ignore[override]
        self, gc: Any, x: float, y: float, s: str, prop: FontProperties, angle: float, **given: Any
    ) -> None:
        plain = prop.copy()  # PGF writes this family as \rmfamily, which is the document's own.
        plain.set_family("serif")
        text = latex_text(s, math=bool(given.get("ismath")))
        # Text that has no anchor starts at (x, y), and would seem shifted in a narrower font. So
        # it is aligned within a box that is as wide as matplotlib took the text to be.
        if given.get("mtext") is None or not _is_anchored(given["mtext"], angle):
            width = self.get_text_width_height_descent(s, prop, given.get("ismath"))[0] / self.dpi
            side = given["mtext"].get_horizontalalignment()[0] if given.get("mtext") else "c"
            text = rf"\makebox[{width:f}in][{'c' if angle else side}]{{{text}}}"
        super().draw_text(gc, x, y, text, plain, angle, **given)  # type: ignore[no-untyped-call]


def _is_anchored(text: Any, angle: float) -> bool:
    """Tell whether matplotlib's PGF renderer aligns this text by its anchor."""
    turns_about_anchor = angle == 0 or text.get_rotation_mode() == "anchor"
    return bool(turns_about_anchor and text.get_verticalalignment() != "center_baseline")
