"""Statements 1.1 to 1.3 by computer algebra, and observability on other grids by its rank."""

from collections.abc import Collection
from itertools import combinations
from math import gcd

import numpy as np
import xarray as xr
from pydantic import Field

from cdident.problem.problem import Problem
from cdident.render.language.numbers import symbolic as typeset
from cdident.schema import keys_in_use
from cdident.studies.datasets import dataset
from cdident.studies.simulation import SCHEME_KEYS, ProblemExperiment
from cdident.transport.differences import explicit_model


class Spec(ProblemExperiment):
    """The statements are proved on the problem's grid, and observability is tested on others.

    Attributes:
        max_intervals: The finest grid on which the rank is computed.
    """

    needs_explicit = True
    # The statements cover a third-kind end on the right, whatever the problem has.
    used_keys = tuple(key for key in SCHEME_KEYS if not key.endswith((".kind", ".lambda")))
    unused = ("seed", "cases", "stream", "measurements")

    max_intervals: int = Field(ge=3, le=40)

    def analyse(self) -> xr.Dataset:
        return xr.merge([_statements(self.problem.scheme.intervals), _gcd_rule(self)])

    def ineffective_keys(self, changed: Collection[str]) -> dict[str, str]:
        """Return all keys but `scheme.intervals`, and those that another grid needs to be valid."""
        needed = {"sensors.nodes", "scheme.steps"} if "scheme.intervals" in changed else set()
        ineffective = {*keys_in_use(self.problem), *changed} - {"scheme.intervals", *needed}
        return dict.fromkeys(ineffective, "the structure follows from scheme.intervals alone")


def _statements(intervals: int) -> xr.Dataset:
    """Prove each statement by a minor that is a product of coefficients assumed to be non-zero."""
    from cdident.transport import symbolic  # An audit imports this module without SymPy.

    a1, a3, a5 = symbolic.a1, symbolic.a3, symbolic.a5
    first = symbolic.symbolic_scheme(intervals, mixed=False)
    mixed = symbolic.symbolic_scheme(intervals, mixed=True)
    # More sensors never observe less, so single ones settle statement 1.1.
    singles = [symbolic.observability_minor(first[0], [j]) for j in range(1, intervals)]
    checks = {
        "observable-first": (singles, {a1, a3}),
        "observable-mixed": ([symbolic.observability_minor(mixed[0], [1])], {a3}),
        "controllable-first": ([symbolic.controllability_minor(*first)], {a1, a3}),
        "controllable-mixed": ([symbolic.controllability_minor(*mixed)], {a1, a3, a5}),
    }
    minors = [typeset(", ".join(map(str, found))) for found, _ in checks.values()]
    proved = [
        all(minor is not None and minor.free_symbols <= assumed for minor in found)
        for found, assumed in checks.values()
    ]
    return dataset(
        {"statement": list(checks)},
        minors=("statement", minors, "minors of full size"),
        proved=("statement", proved, "the minors prove the statement"),
    )


def _gcd_rule(spec: Spec) -> xr.Dataset:
    """Test that one to three sensors observe a grid just if gcd(N, j1, ..., jm) = 1."""
    from cdident.statespace.structure import is_observable

    grids, counts = range(3, spec.max_intervals + 1), []
    theta = spec.problem.equation.theta
    for N in grids:
        changes = {
            "scheme": {"kind": "explicit", "intervals": N},
            "sensors": {"nodes": [1], "variance": 1},
        }
        F = explicit_model(Problem.model_validate(spec.problem.model_dump() | changes))(theta).F
        placings = [nodes for m in (1, 2, 3) for nodes in combinations(range(1, N), m)]
        observed = np.array([is_observable(F, np.eye(N)[list(nodes), 1:]) for nodes in placings])
        coprime = np.array([gcd(N, *nodes) == 1 for nodes in placings])
        counts.append([len(placings), (~observed).sum(), (observed != coprime).sum()])
    tried, unobservable, exceptions = np.transpose(counts)
    return dataset(
        {"intervals": grids},
        placings=("intervals", tried, "placings of up to three sensors"),
        unobservable=("intervals", unobservable, "placings that do not observe the system"),
        exceptions=("intervals", exceptions, "placings that break the gcd rule"),
    )
