import base64

import matplotlib as mpl
import pytest
from support.pictures import drawn_text, text_faults

from cdident.errors import InputError
from cdident.render.plots.style import canvas, data_uri, save


def picture():
    with canvas() as figure:
        axes = figure.subplots()
        axes.semilogy([0, 1], [1e-3, 10])
        axes.set_xlabel(r"Цена: $5_ или \frac{$")
    return figure


def test_bytes_depend_neither_on_the_order_of_saving_nor_on_the_users_style(tmp_path):
    first = picture()
    for name in ("a.pdf", "a.png"):
        save(first, tmp_path / name)
    with mpl.rc_context({"lines.linestyle": ":", "savefig.bbox": "tight", "text.usetex": True}):
        second = picture()
        for name in ("b.png", "b.pdf"):
            save(second, tmp_path / name)
    pdf, png = ((tmp_path / name).read_bytes() for name in ("a.pdf", "a.png"))
    assert (pdf, png) == tuple((tmp_path / name).read_bytes() for name in ("b.pdf", "b.png"))
    assert b"CreationDate" not in pdf
    assert b"/FontFile2" in pdf, "the font is embedded as TrueType"
    assert base64.b64decode(data_uri(first).removeprefix("data:image/png;base64,")) == png


def test_drawing_leaves_the_global_style_alone():
    before = dict(mpl.rcParams.copy())
    data_uri(picture())
    assert dict(mpl.rcParams.copy()) == before


def test_text_is_not_markup_and_log_axes_need_none():
    words = {text for text, _ in drawn_text(picture())}
    assert {r"Цена: $5_ или \frac{$", "10⁻³", "1", "10"} <= words


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"written as \.pdf, \.png or \.svg"):
        save(picture(), tmp_path / "a.jpg")
    assert list(tmp_path.iterdir()) == []


def test_the_check_for_legibility_sees_both_faults():
    with canvas() as figure:
        figure.set_layout_engine(None)
        figure.text(0.98, 0.1, "outside")
        figure.text(0.5, 0.5, "under")
        figure.text(0.51, 0.48, "over", rotation=40)
    assert text_faults(figure) == ["clipped: outside", "overlap: under / over"]
