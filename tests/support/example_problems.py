"""The dissertation's examples, from the config."""

from pathlib import Path

from cdident import Problem, explicit_model, load_problem

CONFIG = Path(__file__).parents[2] / "config"


def example(name, **changes):
    problem = load_problem(CONFIG / f"problems/example-{name}.yaml")
    return Problem(**problem.model_dump() | changes)


def true_model(problem):
    return explicit_model(problem)([problem.equation.v, problem.equation.alpha])
