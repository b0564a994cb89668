"""Streams of several reaches, and with a background, against curves routed by convolution."""

import numpy as np
import pytest

import cdident as cd

T, STATIONS = np.arange(0, 8, 0.005), np.array([1.0, 3, 5, 7])
STREAM = {"initial": 0, "right": {"kind": "open"}}


def slug(x, v, alpha=0.03):
    t = np.maximum(T, 1e-9)
    return x / np.sqrt(4 * np.pi * alpha * t**3) * np.exp(-((x - v * t) ** 2) / (4 * alpha * t))


def routed(speeds, shares, noise=0.003):
    curves = [slug(1, 2)]
    for v, share in zip(speeds, shares, strict=True):
        curves.append(share * np.convolve(curves[-1], slug(2, v))[: len(T)] * T[1])
    z = np.transpose(curves)[::10]
    return z + np.random.default_rng(0).normal(0, noise, z.shape)


def fit(z, problem=STREAM, **settings):
    return cd.fit_transport(T[::10], STATIONS[: z.shape[1]], z, cd.Problem(**problem), **settings)


def estimates(found, name):
    return [reach.parameters[name].estimate for reach in found.reaches]


def test_each_reach_has_its_own_velocity_and_dilution():
    speeds, shares = np.array([2, 1.6, 1.2]), np.array([1, 0.8, 0.9])
    found = fit(routed(speeds, shares), reaches=True)
    assert found.warnings == ()
    assert [(x["from"], x["to"]) for x in found.to_dict()["reaches"]] == [(1, 3), (3, 5), (5, 7)]
    assert estimates(found, "v") == pytest.approx(speeds, rel=0.003)
    assert estimates(found, "alpha") == pytest.approx([0.03] * 3, rel=0.05)
    assert estimates(found, "dilution") == pytest.approx(1 / shares, rel=0.01)
    v = 6 / np.sum(2 / speeds)
    whole = {"v": v, "alpha": v**3 * np.mean(0.03 / speeds**3), "dilution": 1 / shares.prod()}
    assert {x: one.estimate for x, one in found.parameters.items()} == pytest.approx(
        whole, rel=0.02
    )


def test_a_known_injection_makes_the_stretch_above_the_first_station_a_reach():
    injected = STREAM | {"left": {"kind": "flux", "injection": 1}, "sensors": {"reads": "flux"}}
    found = fit(routed([1.5], [1]), injected, reaches=True)
    assert estimates(found, "v") == pytest.approx([2, 1.5], rel=0.005)


@pytest.mark.parametrize(
    ("speeds", "shares", "words"),
    [([2, 1.7], [1, 1], "v lies between 1.7 and 2"), ([2, 2], [1, 0.7], "mass that passes")],
)
def test_a_plain_fit_notices_that_reaches_differ(speeds, shares, words):
    (warning,) = (x for x in fit(routed(speeds, shares)).warnings if "--reaches" in x)
    assert words in warning


def test_reaches_that_are_alike_give_no_such_warning():
    assert fit(routed([1.8, 1.8], [1, 1])).warnings == ()


@pytest.mark.parametrize("inlet", [{}, {"left": {"kind": "flux", "injection": 50}}])
def test_a_scale_acts_on_the_tracer_and_not_on_the_background(inlet):
    z = 100 + 50 * routed([2], [0.8], noise=0.001)
    problem = cd.Problem(**STREAM | {"initial": 100} | inlet)
    if inlet:
        problem = problem.with_sensors(reads="flux")
    found = cd.fit_transport(
        T[::10], STATIONS[bool(inlet) : 2], z[:, bool(inlet) :], problem, scale=True
    )
    assert found.parameters["scale"].estimate == pytest.approx(0.8, rel=0.01)
    assert list(found.recovered.values()) == pytest.approx([0.8], rel=0.02)


def test_each_station_may_have_its_own_background():
    z = 50 * routed([2, 1.5], [0.9, 0.8], noise=0.001) + [20, 22, 26]
    assert "--background" in " ".join(fit(z).warnings)
    found = fit(z, reaches=True, background=True)
    assert estimates(found, "v") == pytest.approx([2, 1.5], rel=0.005)
    assert estimates(found, "background_change") == pytest.approx([2, 4], rel=0.03)
