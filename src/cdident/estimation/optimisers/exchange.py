"""Choosing some of the candidate places so that a score is greatest."""

from collections.abc import Callable
from itertools import combinations
from math import comb

import numpy as np

EXHAUSTIVE = 300

Choice = tuple[int, ...]


def best_choice(score: Callable[[Choice], float], places: int, count: int) -> tuple[Choice, bool]:
    """Choose `count` of the places, in rising order, and say whether every choice was tried.

    When there are too many, sensors start evenly spread and move one at a time to their best place
    until none gains by it (Fedorov's exchange), which may stop short of the best of all.
    """
    if comb(places, count) <= EXHAUSTIVE:
        return max(combinations(range(places), count), key=score), True
    best: Choice = tuple(np.linspace(0, places - 1, count).round().astype(int).tolist())
    before: Choice = ()
    while best != before:
        before = best
        for sensor in before:
            best = max([best, *moves(best, sensor, places).values()], key=score)
    return best, False


def moves(choice: Choice, sensor: int, places: int) -> dict[int, Choice]:
    """List the choices that result from moving one sensor to each place that the others leave."""
    others = [place for place in choice if place != sensor]
    return {to: tuple(sorted([*others, to])) for to in range(places) if to not in others}
