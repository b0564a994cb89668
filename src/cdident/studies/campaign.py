"""Fitting a table of probes on all cores. A probe that fails does not stop the others."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import nullcontext, suppress
from functools import partial
from os import PathLike
from pathlib import Path

from cdident.errors import CdidentError, InputError, listed, naming
from cdident.field.fit.campaign import Campaign, ProbeFit
from cdident.field.fit.fit import fit_record
from cdident.field.setup import Progress, silent
from cdident.io.out_folder import CAMPAIGN_FILES, FIT_FILES, REPORTS, check_folder, replacing
from cdident.loading.probes import Probe, read_probes
from cdident.loading.record import load_record
from cdident.problem.problem import Problem
from cdident.processes import process_pool, usable_cores


def fit_probes(
    table: str | PathLike[str],
    problem: Problem | None = None,
    *,
    out: str | PathLike[str] | None = None,
    cores: int | None = None,
    **flags: object,
) -> Campaign:
    """Fit each probe of a table, as `cdident fit --probes` does.

    Args:
        table: A file with a row for each probe: its `name`, its `file`, and any flags as columns.
        problem: The problem of each probe that names none of its own.
        out: A folder for the summary and for the report of each probe.
        cores: How many probes to fit at once. By default, one on each core. On Windows and macOS,
            a script that uses several must call this under `if __name__ == "__main__":`.
        flags: Flags for each probe whose own cell is empty, such as `heat_capacity=3e6`.

    Returns:
        The summary. Each of its `probes` has a `name`, a `status`, `parameters` and `warnings`.

    Raises:
        InputError: If the table cannot be read, or the folder cannot be written.
    """
    if cores is not None and not (isinstance(cores, int) and cores > 0):
        raise InputError(f"cores: must be a whole number above 0, not {cores!r:.40}")
    probes, folder = read_probes(Path(table), problem, flags), Path(out) if out else None
    return run_campaign(probes, [Path(table)], folder, cores, "a call from Python")


def run_campaign(
    probes: Sequence[Probe],
    inputs: Sequence[Path],
    out: Path | None,
    cores: int | None,
    command: str,
    progress: Progress = silent,
) -> Campaign:
    """Fit each probe, and with `out` write the summary and the reports there.

    `inputs` are the table and any problem file, and `command` says how the fits were asked for.
    Both go into the reports.
    """
    if out:  # Drawing is slow to import.
        from cdident.render.pages.campaign import write_summary
        from cdident.render.pages.files import ReportSource

        read = [*inputs, *(file for probe in probes for file in probe.inputs)]
        check_folder(out, CAMPAIGN_FILES, read)
    fits: dict[str, ProbeFit] = {}
    with replacing(out, CAMPAIGN_FILES) if out else nullcontext() as scratch:
        job = partial(_fit_probe, folder=scratch / REPORTS if scratch else None, command=command)
        for fit in _on_all_cores(job, probes, min(cores or usable_cores(), len(probes))):
            fits[fit.name] = fit
            progress(f"{len(fits)} of {len(probes)}: {fit.name} {fit.status}")
        campaign = Campaign(tuple(fits[probe.name] for probe in probes))
        if scratch:
            write_summary(campaign, scratch, ReportSource.of_files(inputs, command))
    return campaign


def _fit_probe(probe: Probe, folder: Path | None, command: str) -> ProbeFit:
    """Fit one probe, and write its report into any `folder`. An error becomes its result."""
    try:
        if probe.problem is None:
            raise InputError(probe.fault)
        problem, record = load_record(probe.files[0], probe.problem, more_files=probe.files[1:])
        with naming(listed(probe.files)):
            fit = fit_record(problem, record, with_detail=bool(folder))
        if folder:
            from cdident.render.pages.files import ReportSource
            from cdident.render.pages.results import fill_folder

            with replacing(folder / probe.name, FIT_FILES) as scratch:
                fill_folder(fit, scratch, ReportSource.of_files(probe.inputs, command))
    except CdidentError as error:
        return ProbeFit(probe.name, error=str(error), notes=probe.notes)
    # Even a fault of our own must not cost the other probes their results.
    except Exception as error:
        words = f"an unexpected {type(error).__name__}: {error}; fit it alone to see where"
        return ProbeFit(probe.name, error=words, notes=probe.notes)
    return ProbeFit(probe.name, fit.to_dict(), notes=probe.notes)


def _on_all_cores(
    job: Callable[[Probe], ProbeFit], probes: Sequence[Probe], cores: int
) -> Iterator[ProbeFit]:
    """Yield the fits as they finish. If a process dies, each probe that is left gets its own."""
    if cores == 1:
        yield from map(job, probes)
        return
    left = {probe.name: probe for probe in probes}
    for fit in _in_processes(job, probes, cores):
        del left[fit.name]
        yield fit
    for probe in left.values():
        died = ProbeFit(probe.name, error="its process died; is memory short?", notes=probe.notes)
        yield from list(_in_processes(job, [probe], 1)) or [died]


def _in_processes(
    job: Callable[[Probe], ProbeFit], probes: Sequence[Probe], count: int
) -> Iterator[ProbeFit]:
    """Yield the fits of a pool of `count` processes, until all are done or the pool breaks."""
    with suppress(BrokenProcessPool), process_pool(count) as pool:
        # The largest go first, so that no core is left to finish a long one alone.
        futures = [pool.submit(job, probe) for probe in sorted(probes, key=_size, reverse=True)]
        for future in as_completed(futures):
            if not isinstance(future.exception(), BrokenProcessPool):
                yield future.result()


def _size(probe: Probe) -> int:
    """Return the bytes in a probe's files, as a guide to how long its fit will take."""
    return sum(file.stat().st_size for file in probe.files if os.access(file, os.R_OK))
