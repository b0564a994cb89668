"""Where a batch's time goes: into the kernel, which releases the GIL, or into Python."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest.mock import patch

from cdident.filters.batch.layout import KERNELS

REPEATS = 3


def kernel_share(call: Callable[[], object]) -> float:
    inside = 0.0

    def timed(kernel: Callable[..., None], *arguments: Any) -> None:
        nonlocal inside
        start = time.thread_time()
        kernel(*arguments)
        inside += time.thread_time() - start

    with patch.dict(KERNELS, {method: partial(timed, each) for method, each in KERNELS.items()}):
        start = time.thread_time()
        for _ in range(REPEATS):
            call()
        return inside / (time.thread_time() - start)
