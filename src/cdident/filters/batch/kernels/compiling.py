"""The decorators for the parts of a kernel."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

from numba.extending import register_jitable

Lanes: TypeAlias = Any
Function = TypeVar("Function", bound=Callable[..., object])


def step(function: Function) -> Function:
    """A part of a kernel, compiled into its callers."""
    return cast(Function, register_jitable(error_model="numpy", forceinline=True)(function))


def routine(function: Function) -> Function:
    """A part of a kernel that is compiled once and called."""
    return cast(Function, register_jitable(error_model="numpy")(function))
