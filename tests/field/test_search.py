"""The search finds the optimum, one rule ranks models, and the intervals hold."""

from dataclasses import replace

import numpy as np
import pytest
from support.closed_forms import ar1, periodic
from support.random_beds import false_warnings, from_the_truth, random_bed

import cdident as cd
from cdident.field.assembly import stated_model
from cdident.field.components.sensors import Offsets
from cdident.field.model.component import Guess
from cdident.field.record import make_record
from cdident.field.search.solution import PARAMETER_PENALTY, gain, optimise, ranked
from cdident.field.setup import arrange


# All but the first have strong upwelling, and the first and last two are read only every 3 or 4 h.
@pytest.mark.parametrize("seed", [9, 22, 184, 230])
def test_a_fit_ends_where_a_search_from_the_truth_does_and_blames_nothing(seed):
    *record, truth = random_bed(seed)
    fit = cd.fit_transport(*record)
    assert fit.neg_log_likelihood < from_the_truth(fit, truth).neg_log_likelihood + 0.5
    assert false_warnings(fit) == []
    for name, value in truth.items():
        assert abs(fit.parameters[name].estimate - value) < 3 * fit.parameters[name].stderr


@pytest.mark.parametrize(("offset", "wins"), [(0, False), (0.02, True)])
def test_a_richer_model_wins_if_it_gains_more_than_its_parameters_cost(offset, wins):
    t, x = np.arange(200) / 48, [0, 0.1, 0.2, 0.3]
    z = periodic(x, t, 0.3, 0.06)
    z[:, 1:3] += np.random.default_rng(0).normal([offset, -offset], 0.01, (200, 2))
    setup = arrange(cd.Problem(), make_record(t, x, z))
    model = replace(stated_model(setup, ("v", "alpha")), degree=9)
    plain = optimise(model, Guess({"v": 0.3, "alpha": 0.06}))
    richer = plain.refit(model.plus(Offsets()))
    by_hand = 400 * np.log(np.linalg.norm(plain.residuals) / np.linalg.norm(richer.residuals))
    assert gain(richer, plain) == pytest.approx(by_hand * min(richer.independent_share, 1))
    assert (gain(richer, plain) > 2 * PARAMETER_PENALTY) == wins
    assert (ranked([plain, richer])[0] is richer) == wins


def test_the_default_intervals_hold_the_truth_as_often_as_they_should():
    """The short form of validation/fit_periodic.py, on records too short for the slow checks."""
    t, x, truth = np.arange(47) / 12, [0, 0.1, 0.2, 0.3], {"v": 0.3, "alpha": 0.06}
    c, errors = periodic(x, t, **truth), []
    for seed in range(30):
        found = cd.fit_transport(t, x, c + 0.02 * ar1(np.random.default_rng(seed), c.shape, 0.5))
        errors += [
            (found.parameters[k].estimate - y) / found.parameters[k].half_width
            for k, y in truth.items()
        ]
    # Right intervals miss more than 8 of 60 once in 400 runs, and give an RMS of 0.51.
    assert np.sum(np.abs(errors) > 1) <= 8
    assert 0.35 < np.sqrt(np.mean(np.square(errors))) < 0.68
