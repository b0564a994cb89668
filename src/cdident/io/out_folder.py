"""The folder of `--out`, which never holds a mix of two runs of a command.

A run writes into a hidden folder inside it. Only when all is written are the files of the run
before removed, and the new ones moved in. Any other file in the folder is left alone.
"""

import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath

from cdident.errors import InputError
from cdident.io.files import PARTIAL_SUFFIX, unwritable

# The glob patterns of the files that a run may write. A file that matches one is taken for an
# earlier run's only if it begins with the bytes given, since a user may have a file of that name.
Patterns = Mapping[str, bytes]

REPORT = "report.html"
# Each probe of a campaign has a folder of its own in this one.
REPORTS = "reports"
_PREFIX = ".cdident-"
# In seconds. A hidden folder of this age was left by a run that was killed.
_ABANDONED = 7 * 86400


def _report_with(files: Iterable[str], figures: Iterable[str]) -> dict[str, bytes]:
    """Return the patterns of a report, of the files beside it and of its figures."""
    return dict.fromkeys([*files, REPORT], b"") | {f"figures/{x}.pdf": b"%PDF" for x in figures}


_FIT_FIGURES = (
    *("readings", "residuals", "profiles", "field", "likelihood", "breakthrough", "alpha"),
    *("explanations", "varying", "exchange", "windows"),
)
FIT_FILES = _report_with(("fit.nc", "parameters.csv", "series.csv"), _FIT_FIGURES) | {
    "windows.csv": b"start,end,status,",
    "varying.csv": b"time,v,v_low,",
    "daily.csv": b"day,covered,",
    "exchange.csv": b"direction,estimate,",
    "reaches.csv": b"from,to,status,",
    "error-shares.csv": b"parameter,readings,",
}
BOUNDARY_FILES = _report_with(
    ("boundary.nc", "boundaries.csv", "field.csv"), ("boundaries", "readings", "field", "errors")
)
DESIGN_FILES = _report_with(("design.nc", "design.csv", "design.png"), ("design",))
CAMPAIGN_FILES = _report_with(("summary.csv", "summary.nc"), ("probes",)) | {
    f"{REPORTS}/*/{name}": start for name, start in FIT_FILES.items()
}


def check_folder(folder: Path, patterns: Patterns, inputs: Iterable[Path] = ()) -> None:
    """Refuse a folder that cannot be written, or that would lose one of the inputs."""
    place = folder
    try:
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=nearest).close()
        for place in _subfolders(folder, patterns):
            tempfile.TemporaryFile(dir=place).close()
        matches = [path for pattern in patterns for path in folder.glob(pattern)]
    except OSError as error:
        raise unwritable(place, error) from None
    for path in (path for path in matches if path.is_dir()):
        raise InputError(
            f"{path}: is a folder, where a file is to be written; choose another --out"
        )
    resolved = {path.resolve() for path in matches}
    for path in (path for path in inputs if path.resolve() in resolved):
        raise InputError(f"{path}: would be overwritten by the results; choose another --out")


@contextmanager
def replacing(folder: Path, patterns: Patterns) -> Iterator[Path]:
    """Yield a scratch folder, whose files replace the earlier run's once the block has succeeded.

    The report is the first to go and the last to come, so a folder that has one is complete.
    """
    from cdident.processes import uninterrupted

    scratch = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(folder)
        scratch = Path(tempfile.mkdtemp(PARTIAL_SUFFIX, _PREFIX, folder))
        yield scratch
        with uninterrupted():  # Stopping halfway would lose both runs.
            _move_in(scratch, folder, patterns)
    except OSError as error:
        raise unwritable(folder, error) from None
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)


def _move_in(scratch: Path, folder: Path, patterns: Patterns) -> None:
    """Remove the files of the earlier run, and put those of a scratch folder in their place."""
    new = [path.relative_to(scratch) for path in scratch.rglob("*") if path.is_file()]
    for name in new:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
    earlier = {*_earlier(folder, patterns), *new}
    for name in sorted(earlier, key=lambda name: name != PurePath(REPORT)):
        (folder / name).unlink(missing_ok=True)
    for name in sorted(new, key=lambda name: name == PurePath(REPORT)):
        (scratch / name).replace(folder / name)
    for parent in sorted({x for name in earlier for x in name.parents[:-1]}, reverse=True):
        with suppress(OSError):  # It goes only if it is empty.
            (folder / parent).rmdir()


def _subfolders(folder: Path, patterns: Patterns) -> Iterator[Path]:
    """Yield whatever stands where a run writes into a folder within this one."""
    for parent in sorted({x for pattern in patterns for x in PurePath(pattern).parents[:-1]}):
        # A wildcard also finds a user's files, which are in nobody's way.
        yield from (x for x in folder.glob(parent.as_posix()) if x.is_dir() or parent.name != "*")


def _earlier(folder: Path, patterns: Patterns) -> Iterator[Path]:
    """Yield the files that an earlier run wrote, as paths within the folder."""
    for pattern, start in patterns.items():
        for path in (path for path in folder.glob(pattern) if path.is_file()):
            with path.open("rb") as file:
                if file.read(len(start)) == start:
                    yield path.relative_to(folder)


def _remove_abandoned(folder: Path) -> None:
    """Remove the hidden folders that were left long ago by runs that were killed."""
    for path in folder.glob(f"{_PREFIX}*{PARTIAL_SUFFIX}"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _ABANDONED:
                shutil.rmtree(path)
