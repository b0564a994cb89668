"""Filling the folder of `--out`.

Loading matplotlib and drawing take about as long as a usual fit. So where there are several cores,
a second process loads it during the fit. That process is then given the result, and shares out the
figures among forks of itself. If it cannot start, or dies, the first process writes the same files.
"""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cdident.cli.output import command_line
from cdident.io.out_folder import Patterns, check_folder, replacing

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from cdident.render.pages.files import ReportSource

# A usual report has this many figures.
MOST_DRAWING_PROCESSES = 4


@contextmanager
def out_writer(
    folder: Path | None, patterns: Patterns, inputs: Sequence[Path]
) -> Iterator[Callable[[Any], None] | None]:
    """Check a folder before any long work, and yield a function that writes one result there.

    Without a folder, this yields None.
    """
    if folder is None:
        yield None
        return
    from concurrent.futures import BrokenExecutor

    from cdident.processes import CAN_FORK, process_pool, usable_cores
    from cdident.render.pages.files import ReportSource

    check_folder(folder, patterns, inputs)
    origin = ReportSource.of_files(inputs, command_line())
    with ExitStack() as second_process:
        pool = None
        if CAN_FORK and usable_cores() > 1:
            gc.freeze()  # Collecting would touch, and so copy, the memory that the two share.
            try:
                pool = second_process.enter_context(process_pool(1))
                pool.submit(_load_libraries)
            except (OSError, NotImplementedError):
                pool = None  # Some containers have no semaphores, or allow no further process.

        def write_here(result: Any) -> None:
            from cdident.render.pages.results import fill_folder

            with replacing(folder, patterns) as scratch:
                fill_folder(result, scratch, origin)

        def write_there(pool: "Executor", result: Any) -> None:
            try:
                # The second process must end before the scratch folder is moved or removed.
                with replacing(folder, patterns) as scratch, second_process:
                    pool.submit(_fill_on_all_cores, result, scratch, origin).result()
            except BrokenExecutor:
                write_here(result)

        yield partial(write_there, pool) if pool else write_here


def _load_libraries() -> None:
    """Load all that writing needs. A fault here comes up again when the result is written."""
    import netCDF4  # noqa: F401

    import cdident.render.pages.results  # noqa: F401
    from cdident.render.plots.style import warm_up

    warm_up()
    gc.freeze()


def _fill_on_all_cores(result: Any, folder: Path, origin: "ReportSource") -> None:
    from cdident.processes import process_pool, usable_cores
    from cdident.render.pages.results import fill_folder

    with process_pool(min(usable_cores(), MOST_DRAWING_PROCESSES)) as pool:
        fill_folder(result, folder, origin, pool.map)
