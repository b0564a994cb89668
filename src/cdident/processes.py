"""Pools of worker processes that never outlive what started them, and the timing of Ctrl-C."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")

# A forked process has the libraries loaded already, but forking is safe only on Linux.
CAN_FORK = sys.platform == "linux" and hasattr(os, "fork")


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C until a short block is over."""
    handler = signal.getsignal(signal.SIGINT)
    # Only the main thread is ever interrupted, and a handler set in C could not be put back.
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    held = []
    signal.signal(signal.SIGINT, lambda number, _: held.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if held:
            signal.raise_signal(signal.SIGINT)


class _Pool(ProcessPoolExecutor):
    """A pool that starts its processes whole, since one half started could not be shut down."""

    def submit(self, function: Callable[..., T], /, *arguments: Any, **named: Any) -> Future[T]:
        with uninterrupted():
            return super().submit(function, *arguments, **named)


@contextmanager
def process_pool(count: int) -> Iterator[ProcessPoolExecutor]:
    """Yield a pool of `count` processes. An exception, such as Ctrl-C, stops them at once."""
    context = multiprocessing.get_context("fork" if CAN_FORK else "spawn")
    # Before Python 3.14 a pool cannot stop its workers, so they are told from the earlier children.
    others = set(multiprocessing.active_children())
    pool = _Pool(count, context, _follow_the_parent)
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def usable_cores() -> int:
    """Count the cores that this process may use. On a cluster those are not all of the node's."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _follow_the_parent() -> None:
    """Make a worker leave Ctrl-C to its parent, and end with it even if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_it() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_it, daemon=True).start()
