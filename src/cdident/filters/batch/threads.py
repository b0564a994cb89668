"""Sharing replicates out among threads."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import lru_cache
from typing import TypeVar

import numpy as np

from cdident.compiling.lanes import BATCH_WIDTH
from cdident.errors import InputError
from cdident.statespace.arrays import Array

Result = TypeVar("Result")
MAX_THREADS = 1024
# Working memory stays that of one part, however many replicates there are.
LARGEST_PART = 4096

# In a thread of the pool, `abandoned` is the event that says that its caller has left.
_worker = threading.local()


def in_parts(work: Callable[[Array], Result], count: int, threads: int) -> list[Result]:
    """Call work(indices) on consecutive parts of range(count), each of whole blocks of lanes."""
    if not isinstance(threads, int | np.integer) or not 1 <= threads <= MAX_THREADS:
        raise InputError(f"threads must be an integer from 1 to {MAX_THREADS}, but is {threads!r}")
    size = min(-(-count // (threads * BATCH_WIDTH)) * BATCH_WIDTH, LARGEST_PART)
    parts = [np.arange(first, min(first + size, count)) for first in range(0, count, size)]
    if threads == 1 or len(parts) == 1:
        return [work(part) for part in parts]
    # The caller is one of the threads: it is already awake, and on a core of its own.
    pool = _pool(int(threads) - 1, os.getpid())
    abandoned = threading.Event()

    def in_worker(part: Array) -> Result:
        _worker.abandoned = abandoned
        return work(part)

    others = {i: pool.submit(in_worker, part) for i, part in enumerate(parts) if i % threads}
    try:
        own = {i: work(parts[i]) for i in range(0, len(parts), threads)}
        return [own[i] if i in own else others[i].result() for i in range(len(parts))]
    finally:
        abandoned.set()
        for future in others.values():
            future.cancel()


def stop_if_abandoned() -> None:
    """End a worker's part if nobody waits for it any more. Ctrl-C reaches only the main thread."""
    if hasattr(_worker, "abandoned") and _worker.abandoned.is_set():
        raise CancelledError


@lru_cache(maxsize=2)
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Return a pool that is kept, since starting threads takes as long as a small batch.

    `process` is part of the key, since a forked process inherits none of the threads.
    """
    return ThreadPoolExecutor(threads)
