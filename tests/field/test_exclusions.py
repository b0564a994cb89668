"""Leaving stretches of a record out."""

import numpy as np
import pytest
from support.beds import PROBE, probed

import cdident as cd
from cdident.field.record import make_record, without_stretches

HOURS = make_record(
    np.arange(72) / 24, [0, 1], np.ones((72, 2)), ["a", "b"], np.datetime64("2025-06-01")
)


def test_an_exclusion_is_the_same_as_missing_readings():
    t, z = probed(np.random.default_rng(0), lambda t: 0.3 + 0 * t, days=4)
    spoilt, blank = z.copy(), z.copy()
    spoilt[(t >= 2) & (t <= 2.5)] += 3
    spoilt[t >= 4, 2] = 0
    blank[spoilt != z] = np.nan
    settings = {"method": "least-squares", "offsets": True}
    fit = cd.fit_transport(t, PROBE, spoilt, exclude=["2..2.5", (4, None, 3)], **settings)
    assert fit.parameters == cd.fit_transport(t, PROBE, blank, **settings).parameters
    assert "Left out on request: 2..2.5; 4..@3." in str(fit)


@pytest.mark.parametrize(
    ("stretch", "hours"),
    [
        ("2025-06-02..2025-06-02", range(24, 48)),
        ("2025-06-01T22:00..2025-06-02 01:00", range(22, 26)),
        ("..2025-06-01T02:00", range(3)),
    ],
)
def test_both_ends_are_included_and_a_date_is_its_whole_day(stretch, hours):
    missing = np.isnan(without_stretches(HOURS, [f"{stretch}@b"], "day").values)
    assert np.argwhere(missing).tolist() == [[hour, 1] for hour in hours]


@pytest.mark.parametrize(
    ("stretch", "words"),
    [
        ("2025-06-02", "is not a stretch"),
        ("02.06.2025..03.06.2025", "is not a stretch"),
        ("2025-06-03..2025-06-02", "ends before it begins"),
        ("2024-06-02..2024-06-03", "holds no time"),
        ("1..2", "the record has dates"),
        ("2025-06-02..@c", "names no sensor; use one of a, b"),
        ("2025-06-02T00:00Z..", "give --time-zone"),
    ],
)
def test_a_stretch_that_cannot_be_meant_is_refused(stretch, words):
    with pytest.raises(cd.InputError, match=words):
        without_stretches(HOURS, [stretch], "day")
