"""Figures of a measured record."""

import subprocess
import sys

import numpy as np
import pytest
from support.pictures import text_faults

import cdident as cd
from cdident.render.plots.readings import draw_field, draw_readings
from cdident.render.plots.style import save

X = np.array([0, 0.1, 0.3])


def record(t, scale=1.0):
    """The setup of a fit to a wave that travels down past three sensors."""
    waves = 3 + np.exp(-5 * X) * np.sin(2 * np.pi * t[:, None] - 5 * X)
    waves += np.random.default_rng(0).normal(0, 0.01, waves.shape)
    return cd.fit_transport(t, X, scale * waves, method="least-squares").setup


@pytest.fixture(scope="module")
def with_a_gap():
    return record(np.r_[np.linspace(0, 3, 73), np.linspace(6, 9, 73)], scale=1e-7)


def test_the_field_is_drawn_where_it_is_and_not_across_a_gap(with_a_gap):
    field = with_a_gap.t[:, None] + 100 * X
    (image,) = draw_field(with_a_gap, X, field, "en").axes[0].images
    pixels = image.get_array()
    assert list(image.get_extent()) == [0, 9, 0.3, 0]
    x, t = ((np.arange(n) + 0.5) / n * end for n, end in zip(pixels.shape, (0.3, 9), strict=True))
    assert (pixels.mask == ((t > 3) & (t < 6))).all()
    assert abs(pixels - t - 100 * x[:, None]).max() < 1e-9


def test_a_factor_above_the_axis_does_not_meet_the_title(with_a_gap):
    assert text_faults(draw_readings(with_a_gap, with_a_gap.values, "en")) == []


def test_a_long_record_makes_a_small_pdf(tmp_path):
    setup = record(np.arange(6000) / 500)
    save(draw_readings(setup, setup.values, "en"), tmp_path / "long.pdf")
    assert (tmp_path / "long.pdf").stat().st_size < 100_000


def test_reading_a_plain_file_and_writing_results_need_neither_pandas_nor_xarray(tmp_path):
    rows = "".join(f"2024-03-31 0{hour}:00,{hour}.5\n" for hour in range(6))
    (tmp_path / "log.csv").write_text("time,T (°C)\n" + rows, encoding="utf-8")
    script = "import sys, cdident as cd; cd.read_measurements('log.csv'); cd.write_results"
    command = [sys.executable, "-c", script + "; print(*sys.modules)"]
    modules = subprocess.check_output(command, cwd=tmp_path, text=True).split()
    assert not {"pandas", "xarray"} & set(modules)
