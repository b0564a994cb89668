"""The optimisers that stand for MATLAB's, against closed forms and their stated operators."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.optimize import rosen
from support.minimising import minimised

from cdident import Annealing, ForwardDifferences, Genetic
from cdident.estimation.optimisers.toolbox_genetic import mutate, select

DIFFERENCES, TOOLBOX = ForwardDifferences(), Genetic(operators="toolbox")


def test_differences_follow_rosenbrocks_valley():
    x, status, *_ = minimised(DIFFERENCES, rosen, None, [(-5, 5)] * 2, (-1.2, 1))
    assert status == ["stopped"]
    assert x == pytest.approx(1, abs=1e-4)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(seed=st.integers(0, 10_000), p=st.integers(1, 4), scale=st.sampled_from([1.0, 1e16]))
def test_differences_find_an_inner_minimum_to_about_their_step(seed, p, scale):
    rng = np.random.default_rng(seed)
    centre, weights = rng.uniform(1, 4, p), rng.uniform(1, 3, p)
    x, _, _, visited = minimised(
        DIFFERENCES, lambda x: scale * weights @ (x - centre) ** 2, None, [(0, 5)] * p, [2.5] * p
    )
    assert x[0] == pytest.approx(centre, abs=2e-7)
    assert 0 < visited.min() <= visited.max() < 5


def test_noise_above_a_difference_misleads_it_and_it_claims_no_minimum():
    rng = np.random.default_rng(0)

    def bowl(x):
        return np.sum((x - 1) ** 2) + 1e-3 * rng.normal()

    x, status, *_ = minimised(DIFFERENCES, bowl, None, [(0, 5)] * 2, [(2.5, 2.5)] * 20)
    assert np.median(abs(x - 1)) > 0.1
    assert set(status) == {"stopped"}


@pytest.mark.parametrize(
    "defined", [lambda x: False, lambda x: x[0] <= 0.5], ids=["value", "slope"]
)
def test_differences_give_no_answer_if_the_start_is_undefined(defined):
    _, status, *_ = minimised(
        DIFFERENCES, lambda x: x[0] if defined(x) else np.nan, None, [(0, 1)], (0.5,)
    )
    assert status == ["undefined"]


@pytest.mark.parametrize("start", [(-1.2, 1), (2, 2)])
def test_differences_keep_to_their_budget_and_box(start):
    optimiser = ForwardDifferences(evaluations=20)
    _, status, _, visited = minimised(optimiser, rosen, None, [(-2, 2)] * 2, start)
    assert status == ["budget spent"]
    assert len(visited) <= 20
    assert abs(visited).max() <= 2


def test_the_toolbox_operators_keep_the_best_and_approach_the_minimum():
    def bowl(x):
        return np.sum((x - 0.3) ** 2)

    x, status, _, visited = minimised(TOOLBOX, bowl, None, [(0, 1)] * 2, (0.5, 0.5))
    assert (status, len(visited)) == (["budget spent"], 1000)
    assert bowl(x[0]) == min(map(bowl, visited)) < 1e-5
    assert 0 <= visited.min() <= visited.max() <= 1


def test_a_generation_has_one_elite_seven_crossed_and_two_mutated():
    *_, visited = minimised(TOOLBOX, np.sum, None, [(0, 1)] * 2, (0.5, 0.5))
    for old, new in zip(visited.reshape(-1, 10, 2), visited.reshape(-1, 10, 2)[1:], strict=False):
        assert new[0].sum() == old.sum(axis=1).min()
        assert (new[1:8, None] == old).any(axis=1).all()


def test_selection_gives_each_rank_its_share_to_within_one_parent():
    ranks = select(np.random.default_rng(0).random((2000, 17)), 10)
    counts = (ranks[..., None] == np.arange(10)).sum(axis=1)
    expected = 16 * np.arange(1, 11) ** -0.5 / np.sum(np.arange(1, 11) ** -0.5)
    assert (abs(counts - expected) < 1).all()
    assert counts.mean(axis=0) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(("mesh", "length"), [(1 / 16, 0.25), (1 / 256, 1 / 16), (1, 0)])
def test_a_mutation_moves_by_the_root_of_the_mesh_or_not_at_all(mesh, length):
    parents, draws = np.full((1, 500, 2), 0.5), np.random.default_rng(0).random((1, 500, 6, 2))
    moves = (mutate(parents, np.array([mesh]), draws) - parents)[0]
    assert set(abs(moves).max(axis=1)) == {length}
    assert moves.mean(axis=0) == pytest.approx(0, abs=length / 8)


def test_a_setting_that_the_toolbox_operators_ignore_is_refused():
    with pytest.raises(ValidationError, match="no effect"):
        Genetic(operators="toolbox", initial_mutation=0.1)
    assert Genetic.model_validate(TOOLBOX.model_dump()) == TOOLBOX


def test_annealing_stops_after_so_many_moves_without_a_better_point():
    def searched(starts):
        annealing = Annealing(evaluations=5000, stall_limit=20)
        return minimised(annealing, lambda x: ((x - 0.3) ** 2).sum(), None, [(0, 1)] * 2, starts)

    alone, statuses, search, visited = searched([0.9, 0.9])
    assert statuses == ["stopped"]
    assert ((visited - 0.3) ** 2).sum(axis=1).argmin() == len(visited) - 21
    together, _, others, _ = searched([[0.9, 0.9], [0.1, 0.5], [0.3, 0.3]])
    assert together[0].tolist() == alone[0].tolist()
    assert others.evaluations[[0, 2]].tolist() == [search.evaluations[0], 21]
