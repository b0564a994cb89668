"""The decorators that compile kernels and their parts, and cache them safely."""

import hashlib
import inspect
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core import event
from numba.core.caching import NullCache
from numba.core.codegen import get_host_cpu_features
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable
from platformdirs import user_cache_dir

from cdident.compiling.linking import PartCompiler

Function = TypeVar("Function", bound=Callable[..., object])

# Only kernels call the parts, so they need no wrappers, and compile faster.
_PART = {"error_model": "numpy", "no_cfunc_wrapper": True, "pipeline_class": PartCompiler}

# The command line shows these. They are logged as debugging, so that a program stays silent.
_log = logging.getLogger(__name__)
_FIRST_TIME = "Compiling the filters, which takes some seconds. This happens only the first time."
_EVERY_TIME = (
    "Compiling the filters, which takes some seconds. To do that only the first time, "
    "set CDIDENT_CACHE to a folder that can be written."
)
_is_kept: dict[object, bool] = {}


def kernel(function: Function) -> Function:
    """Compile with IEEE arithmetic, without the GIL, and keep the machine code on disk.

    numba misses a change to a callee in another file, so the cache is keyed on the source of
    the kernel's whole folder and of this one. A kernel may call only what those two hold.
    """
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    with _numba_enabled(CACHE_DIR=str(folder)):
        compiled = numba.njit(cache=folder is not None, nogil=True, error_model="numpy")(function)
    _is_kept[compiled] = folder is not None
    compiled.compile = partial(_load_or_compile, compiled, compiled.compile)
    return cast(Function, compiled)


def part(function: Function) -> Function:
    """A part of a kernel, which its callers call."""
    return cast(Function, register_jitable(**_PART, _nrt=True, forceinline=False)(function))


def shared(function: Function) -> Function:
    """A part that is compiled once, where `part` would be for each literal integer argument."""
    options = {"no_cpython_wrapper": True, "_nrt": True, "forceinline": False}
    with _numba_enabled():
        return cast(Function, numba.njit(**_PART, **options)(function))


def inlined(function: Function) -> Function:
    """A part that is compiled into its callers."""
    return cast(Function, register_jitable(**_PART, _nrt=True, forceinline=True)(function))


def hot(function: Function) -> Function:
    """An inlined part that allocates nothing. Reference counts would outweigh its sums."""
    return cast(Function, register_jitable(**_PART, _nrt=False, forceinline=True)(function))


@contextmanager
def _numba_enabled(**settings: object) -> Iterator[None]:
    """Make numba compile our code, with these settings, and leave it as it was for other code.

    People set NUMBA_DISABLE_JIT to debug their own functions. Our kernels cannot obey it, since
    their vector instructions have no meaning in Python.
    """
    settings["DISABLE_JIT"] = 0
    with global_compiler_lock:
        previous = {name: getattr(numba.config, name) for name in settings}
        vars(numba.config).update(settings)
        try:
            yield
        finally:
            vars(numba.config).update(previous)


def _load_or_compile(compiled: Any, by_numba: Callable[[object], object], types: object) -> object:
    """Get a kernel's code for some argument types. A faulty cache costs time, and nothing else."""
    with _numba_enabled():
        if _is_kept[compiled]:
            source = Path(inspect.getfile(compiled.py_func))
            name = f"{source.stem}.{compiled.py_func.__name__}"
            try:
                with _sound_files(Path(compiled.stats.cache_path), name):
                    return by_numba(types)
            except OSError:  # The disk is full, or the files belong to someone else.
                compiled._cache, _is_kept[compiled] = NullCache(), False
        return by_numba(types)


@contextmanager
def _sound_files(folder: Path, name: str) -> Iterator[None]:
    """Hold a kernel's cached files for this process alone, after deleting them if they are damaged.

    numba trusts what it reads, and damaged machine code could crash or give wrong numbers. So the
    files are checked against a digest. Of the processes that need a kernel at once, one compiles
    it, and the others wait here and then load it.
    """

    def files() -> list[Path]:
        return sorted(folder.glob(f"{name}-*.nb[ic]"))

    def digest() -> bytes:
        return hashlib.sha256(b"".join(file.read_bytes() for file in files())).digest()

    record = folder / f"{name}.sha256"
    with ExitStack() as held:
        # Windows has no such lock, nor have some file systems. There each process compiles.
        with suppress(ImportError, OSError):
            import fcntl

            fcntl.lockf(held.enter_context((folder / f"{name}.lock").open("wb")), fcntl.LOCK_EX)
        recorded = record.read_bytes() if record.exists() else None
        if digest() != recorded:
            for file in files():
                file.unlink(missing_ok=True)
        yield
        if (current := digest()) != recorded:
            record.write_bytes(current)


@cache
def _cache_folder(package: Path) -> Path | None:
    """Where this version of a package's kernels is kept; None if nothing can be written."""
    sources = [*sorted(Path(__file__).parent.glob("*.py")), *sorted(package.glob("*.py"))]
    key = hashlib.sha256(b"".join(source.read_bytes() for source in sources) + _target().encode())
    try:
        root = Path(os.environ.get("CDIDENT_CACHE") or user_cache_dir("cdident", False))
        # Without a home folder, platformdirs either raises or leaves the ~ as it is.
        folder = root.expanduser() / key.hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder if os.access(folder, os.W_OK) else None


def _target() -> str:
    """The compiler and the processor that it compiles for.

    numba tells processors apart in an index of numbered files. Two nodes that compile at once
    can take the same number, and one then loads the other's code. So each gets its own folder.
    """
    processor, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    if features is None:
        features = get_host_cpu_features()
    return f"{numba.__version__} {processor or get_host_cpu_name()} {features}"


class _Announcer(event.Listener):  # type: ignore[misc]
    """numba sends its event only when the cache has missed."""

    def on_start(self, started: event.Event) -> None:
        if (kept := _is_kept.get(started.data["dispatcher"])) is not None:
            _log.debug(_FIRST_TIME if kept else _EVERY_TIME)

    def on_end(self, ended: event.Event) -> None:
        """Only the wait needs explaining."""


event.register("numba:compile", _Announcer())
