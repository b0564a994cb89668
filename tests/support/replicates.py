"""Noisy copies of the sensors' readings in one of the dissertation's examples."""

from pathlib import Path

import numpy as np

from cdident.io.problem import load_problem
from cdident.transport.differences import boundary_inputs, explicit_model, solve_explicit

PROBLEMS = Path(__file__).parents[2] / "config" / "problems"


def replicates(example, variance, count, true_variance=None):
    """The model, z (count, K, m), u and the true (v, alpha)."""
    problem = load_problem(PROBLEMS / f"example-{example}.yaml")
    clean = solve_explicit(problem)[1:, list(problem.sensors.nodes)]
    noise = np.random.default_rng(0).standard_normal((count, *clean.shape))
    z = clean + np.sqrt(true_variance or variance) * noise
    truth = np.array([problem.equation.v, problem.equation.alpha])
    return explicit_model(problem, variance), z, boundary_inputs(problem), truth
