"""One run at a time in a results folder."""

import errno
import sys
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from cdident.errors import InputError
from cdident.io.files import PARTIAL_SUFFIX

# How some cluster file systems answer a request for a lock.
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)
_held: list[BaseFileLock] = []


def claim(results: Path) -> None:
    """Keep other runs out until this process ends, and clear what a killed one left.

    Snakemake's own lock outlives `kill -9`, and then has to be removed by hand.
    """
    try:
        results.mkdir(parents=True, exist_ok=True)
        lock = FileLock(results / ".lock", thread_local=False, fallback_to_soft=False)
        lock.acquire(blocking=False)
        _held.append(lock)
    except Timeout:
        raise InputError(f"{results}: another run is writing here; wait for it") from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise InputError(
                f"{results}: cannot be written ({error.strerror}); "
                "choose another folder with --config results=FOLDER"
            ) from None
        print(f"warning: {results} has no locks; start one run at a time", file=sys.stderr)
    for leftover in results.rglob(f".*{PARTIAL_SUFFIX}"):
        leftover.unlink(missing_ok=True)
