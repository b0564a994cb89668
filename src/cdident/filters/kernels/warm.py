"""Compiling the filter and the smoother ahead of their first use."""

from cdident.filters.smoother import smooth
from cdident.statespace.model import StateSpace


def warm() -> None:
    smooth(StateSpace(F=1, H=1, Q=1, R=1, x0=0, P0=1), [0.0])
