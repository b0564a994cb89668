"""Letting Ctrl-C stop a kernel.

Python runs a signal's handler only when it is asked to, which compiled code never does by itself.
So a kernel's loop over the steps begins with

    if interrupted(k, operations):
        reraise()
        return ...

The `return` is never reached. It makes numba free the kernel's arrays as it enters that branch.
They would leak if the exception left from the middle of the loop.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from cdident.compiling.jit import hot

# About a tenth of a second. Each check takes the GIL, for which other threads may make it wait.
OPERATIONS_BETWEEN_CHECKS = 2**28
# Even the step of the smallest model can take as long as this many operations.
STEP_OVERHEAD = 1000


@hot
def interrupted(step: int, operations: int) -> bool:
    """Return whether a signal's handler has raised an exception, looking only now and then.

    `step` counts the kernel's steps, and `operations` is roughly the arithmetic in one of them.
    """
    cost = operations + STEP_OVERHEAD
    return (step + 1) * cost % OPERATIONS_BETWEEN_CHECKS < cost and _handler_raised()


def _run_handlers(_typing: Any) -> Any:
    """Run the handlers of the signals that have arrived. Any exception is left pending."""

    def generate(context: Any, builder: Any, _signature: Any, _values: Any) -> Any:
        python, kind = context.get_python_api(builder), ir.FunctionType(ir.IntType(32), [])
        check = cgutils.get_or_insert_function(builder.module, kind, "PyErr_CheckSignals")
        gil = python.gil_ensure()
        status = builder.call(check, [])
        python.gil_release(gil)
        return cgutils.is_not_null(builder, status)

    return types.boolean(), generate


def _leave_with_exception(_typing: Any) -> Any:
    """Leave the kernel with the pending exception."""

    def generate(context: Any, builder: Any, _signature: Any, _values: Any) -> None:
        # This needs a branch of its own, since numba goes on to emit the statements after it.
        with builder.if_then(cgutils.true_bit):
            context.call_conv.return_exc(builder)

    return types.none(), generate


_handler_raised: Callable[[], bool] = intrinsic(_run_handlers)
reraise: Callable[[], None] = intrinsic(_leave_with_exception)
