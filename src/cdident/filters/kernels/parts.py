"""Decorators for functions that only kernels call, which compile faster than a kernel does."""

from typing import cast

from numba import njit
from numba.extending import register_jitable

from cdident.statespace.jit import Function

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def part(function: Function) -> Function:
    return cast(Function, register_jitable(**_OPTIONS, _nrt=True, forceinline=False)(function))


def shared(function: Function) -> Function:
    """Compiled once for all its callers. It would be compiled anew for each literal integer."""
    options = {"no_cpython_wrapper": True, "_nrt": True, "forceinline": False}
    return cast(Function, njit(**_OPTIONS, **options)(function))


def hot(function: Function) -> Function:
    """For a part that allocates nothing. Calls and reference counts would outweigh its sums."""
    return cast(Function, register_jitable(**_OPTIONS, _nrt=False, forceinline=True)(function))
