import base64
import re

import matplotlib as mpl
import numpy as np
import pytest
import xarray as xr
from PIL import Image
from support.latex import document, needs_latex, printed
from support.pictures import drawn_text, faults_on_a_page, text_faults
from support.project import ROOT

from cdident.errors import InputError
from cdident.io.settings import read_yaml, validate
from cdident.render.language.latex import latex_text
from cdident.render.plots.render import draw_figure
from cdident.render.plots.spec import FigureFile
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


def test_a_letter_that_the_cut_font_lacks_comes_from_the_whole_font(tmp_path):
    with canvas() as figure:
        figure.subplots().set_xlabel("Łódź, Ж, α")
    save(figure, tmp_path / "a.pdf")  # A missing glyph would be a warning, and so an error.
    fonts = set(re.findall(rb"/FontName /[A-Z]{6}\+([\w-]+)", (tmp_path / "a.pdf").read_bytes()))
    assert fonts == {b"DejaVuSans-Cut", b"DejaVuSans"}


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"written as \.pdf, \.png, \.svg or \.pgf"):
        save(picture(), tmp_path / "a.jpg")
    assert list(tmp_path.iterdir()) == []


def test_the_check_for_legibility_sees_both_faults():
    with canvas() as figure:
        figure.set_layout_engine(None)
        figure.text(0.98, 0.1, "outside")
        figure.text(0.5, 0.5, "under")
        figure.text(0.51, 0.48, "over", rotation=40)
    assert text_faults(figure) == ["clipped: outside", "overlap: under / over"]


def styled(**style):
    """Six curves in each of three panels."""
    values = np.arange(90.0).reshape(5, 6, 3) ** 0.5
    labels = {"t": range(5), "method": list("abcdef"), "case": list("ABC")}
    data = xr.Dataset({"c": (list(labels), values)}, labels)
    entry = {"kind": "lines", "data": ["a"], "x": "t", "y": ["c"], "hue": "method"}
    entry |= {"panels": "case", "ylabel": r"$\hat c_k$, Ж 5%", "caption": "Curves", "style": style}
    spec = validate({"one": entry}, FigureFile, "figures.yaml").root["one"]
    return draw_figure("one", spec, [data], "en")


@pytest.mark.parametrize(
    ("style", "inches"),
    [({"width": "8cm"}, 8 / 2.54), ({"width": "5in", "font_size": 12, "font": "serif"}, 5)],
)
def test_a_figure_has_the_width_and_the_type_of_its_style(style, inches):
    figure = styled(**style)
    assert faults_on_a_page(figure) == []
    assert figure.get_figwidth() == pytest.approx(inches)
    label = figure.legends[0].texts[0]
    assert label.get_fontsize() == style.get("font_size", 9.5)
    assert label.get_fontname() == ("STIXGeneral" if "font" in style else "DejaVu Sans")


def test_the_check_for_a_page_sees_small_type_and_a_tall_figure():
    figure = styled(font_size=7)
    figure.set_figheight(10)
    assert {fault.partition(":")[0] for fault in faults_on_a_page(figure)} == {"small", "large"}


def test_in_grey_no_pixel_has_a_colour_and_no_two_curves_look_alike(tmp_path):
    save(figure := styled(grey=True), tmp_path / "a.png")
    assert not np.ptp(np.asarray(Image.open(tmp_path / "a.png").convert("RGB")), axis=2).any()
    lines = figure.axes[0].lines
    assert len({(line.get_linestyle(), line.get_marker()) for line in lines}) == len(lines) == 6


@pytest.mark.parametrize(
    ("style", "message"),
    [
        ({"width": "16"}, "style.width: .*give its unit"),
        ({"width": "16mm"}, "style.width: .*check its unit"),
        ({"font": "DejaVu Sons"}, "style.font: .*not installed; use one such as DejaVu Sans"),
        ({"formats": ["jpg"]}, "style.formats"),
    ],
)
def test_a_wrong_style_is_refused(style, message):
    with pytest.raises(InputError, match=message):
        styled(**style)


def test_an_svg_has_steady_bytes(tmp_path):
    for name in ("a.svg", "b.svg"):
        save(styled(math=True), tmp_path / name)
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()


@needs_latex
@pytest.mark.parametrize(("math", "label"), [(False, r"$\hat c_k$, Ж 5%"), (True, "k, Ж 5%")])
def test_a_pgf_is_typeset_by_the_document(math, label, tmp_path):
    save(styled(math=math), tmp_path / "a.pgf")
    text = printed(document(r"\noindent\input{a.pgf}", r"\usepackage{pgf}"), tmp_path)
    assert label.replace(" ", "") in text.replace(" ", "")
    assert ("hat" in text) != math


@needs_latex
def test_latex_sets_every_formula_of_the_flowcharts(tmp_path):
    charts = read_yaml(ROOT / "config/figures/algorithms.yaml").values()
    formulas = [
        x for chart in charts for step in chart.get("steps", ()) for x in step.get("formulas", ())
    ]
    assert len(formulas) > 50
    printed(document("\n\n".join(latex_text(f"${x}$", math=True) for x in formulas)), tmp_path)
