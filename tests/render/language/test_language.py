import math
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from cdident.render.language.numbers import format_number, symbolic
from cdident.render.language.vocabulary import LABELS, Text, label, read_labels, title, value_label


def test_one_string_serves_both_languages():
    assert Text.model_validate("RMSE") == Text(en="RMSE", ru="RMSE")


def test_text_in_one_language_only_is_refused():
    with pytest.raises(ValidationError, match="ru"):
        Text.model_validate({"en": "Time"})


def test_every_label_has_both_languages_and_stands_in_one_file():
    files = [read_labels(path) for path in LABELS.glob("*.yaml")]
    counts = Counter(key for labels in files for key in labels)
    assert [key for key, count in counts.items() if count > 1] == []
    texts = [Text.model_validate(entry) for labels in files for entry in labels.values()]
    assert all(text.en and text.ru for text in texts)


def test_an_unknown_key_shows_as_itself():
    assert label("t", "ru") == "Время t"
    assert label("depth of my probe", "ru") == "depth of my probe"


@pytest.mark.parametrize(
    ("dimension", "value", "words"),
    [
        ("case", "delta=1e-10", "δ = 10⁻¹⁰"),
        ("case", "sigma=0.003", "σ = 0.003"),
        ("case", "experiment=3", "Experiment 3"),
        ("case", "R0", "R₀"),
        ("case", "a=b", "a=b"),
        ("sensor", 0.6000000000000001, "Sensor at x = 0.6"),
        ("statistic", "mean", "Mean"),
    ],
)
def test_values_along_a_dimension_read_as_words(dimension, value, words):
    assert value_label(dimension, value, "en") == words


def test_results_are_cited_by_their_number():
    assert title("figure-3.18", "ru") == "Рисунок 3.18"
    assert title("table-2.8-explained", "en") == "Table 2.8 (explained)"
    assert title("ml-table-1", "en") == "ML study. Table 1"
    assert title("my-probe", "en") == "my-probe"


@pytest.mark.parametrize(
    ("number", "pattern", "text"),
    [
        (4.554e-6, ".2e", "4.55·10⁻⁶"),
        (-1.5, ".2e", "−1.50"),
        (-1e-9, ".4f", "0.0000"),
        (math.nan, ".4f", "—"),
        (-math.inf, ".2e", "−∞"),
        (0.951, ".0%", "95%"),
    ],
)
def test_numbers_are_typeset(number, pattern, text):
    assert format_number(number, pattern) == text


@settings(derandomize=True, deadline=None)
@given(st.floats(allow_nan=False, allow_infinity=False))
def test_a_typeset_number_reads_back_as_itself(number):
    plain = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")
    assert float(format_number(number, ".17e").replace("·10", "e").translate(plain)) == number


def test_products_of_symbols_are_typeset():
    assert symbolic("-2*a1**10*a3") == "−2·a₁¹⁰·a₃"
