"""A signal such as Ctrl-C stops a kernel in the middle of its pass."""

import gc
import signal
import threading
import tracemalloc
from concurrent.futures import CancelledError

import numpy as np
import pytest

import cdident as cd
from cdident.compiling.signals import interrupted
from cdident.filters.batch.threads import in_parts, stop_if_abandoned
from cdident.filters.compiled.run import FilterState, run_filter, trace_for
from cdident.transport.march import march, march_by_digits

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")


class Stopped(BaseException):
    """Stands for KeyboardInterrupt, which would end the whole run of the tests."""


def interrupt(call, once):
    """Make the call, and raise from a signal's handler as soon as `once()` holds."""

    def handler(*_):
        if once():
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            raise Stopped("by the handler")

    previous = signal.signal(signal.SIGVTALRM, handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.005, 0.005)
    try:
        with pytest.raises(Stopped, match="by the handler"):
            call()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def test_a_pass_stops_early_with_the_handlers_exception_and_frees_its_arrays():
    n, K, rng = 100, 5000, np.random.default_rng(0)
    model = cd.StateSpace(F=0.9 * np.eye(n), H=np.ones(n), Q=1, R=1, x0=0, P0=1)
    # The gaps keep the filter from its steady state.
    z, u = np.where(rng.random((K, 1)) < 0.3, np.nan, 1), np.empty((K, 0))
    cd.neg_log_likelihood(model, z[:3])

    def filter_in_part():
        trace = trace_for(K, n, 1)
        trace.slot[:] = -1
        start = FilterState.at_prior(model)
        interrupt(lambda: run_filter(model, z, u, start, trace), once=lambda: trace.slot[0] == 0)
        return np.count_nonzero(trace.slot >= 0)

    tracemalloc.start()
    try:
        assert 0 < filter_in_part() < K / 2
        gc.collect()
        assert tracemalloc.get_traced_memory()[0] < 8 * K * n / 10
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kernel", [march, march_by_digits])
def test_a_march_of_the_transport_scheme_stops_early(kernel):
    """Its whole pass would call the handler only once, at the end."""
    n, K, calls = 400, 50_000, []
    F, steps, u, x0 = np.zeros((1, n, n)), np.zeros(K, int), np.empty((K, 0)), np.ones(n)

    def run(count):
        return kernel(F, steps[:count] + (kernel is march_by_digits), u[:count], x0)

    run(1)
    interrupt(lambda: run(K), once=lambda: calls.append(None) or len(calls) == 3)


def test_a_part_of_a_kernel_refuses_a_call_from_python():
    with pytest.raises(TypeError, match="part of a kernel"):
        interrupted(0, 1)


def test_the_other_threads_of_a_batch_stop_when_their_caller_is_interrupted():
    working, left, stopped = threading.Event(), threading.Event(), threading.Event()

    def work(part):
        if part[0] == 0:
            working.wait(60)
            raise Stopped
        stop_if_abandoned()
        working.set()
        left.wait(60)
        with pytest.raises(CancelledError):
            stop_if_abandoned()
        stopped.set()

    with pytest.raises(Stopped):
        in_parts(work, 32, threads=2)
    left.set()
    assert stopped.wait(60)
    assert in_parts(lambda part: stop_if_abandoned() or len(part), 32, threads=2) == [16, 16]
