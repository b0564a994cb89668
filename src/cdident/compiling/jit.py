"""The decorators that compile kernels and their parts, and the cache that keeps their code.

A *kernel* is a compiled function that Python calls. A *part* is one that only kernels and other
parts call.
"""

import gc
import hashlib
import inspect
import logging
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
from llvmlite.binding import get_host_cpu_name
from numba.core import event
from numba.core.caching import FunctionCache, NullCache
from numba.core.codegen import get_host_cpu_features
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from platformdirs import user_cache_dir

from cdident.compiling.pipeline import KernelCompiler, PartCompiler

Function = TypeVar("Function", bound=Callable[..., object])

# With NumPy's error model, a division by zero gives infinity or NaN and raises nothing.
_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}

# The command line shows these. They are logged as debugging, so that a program stays silent.
_log = logging.getLogger(__name__)
_FIRST_TIME = "Compiling the filters, which takes some seconds. This happens only the first time."
_EVERY_TIME = (
    "Compiling the filters, which takes some seconds. To do that only the first time, "
    "set CDIDENT_CACHE to a folder that can be written."
)


def kernel(function: Function) -> Function:
    """Compile a function with IEEE arithmetic, without the GIL, and keep its code on disk.

    numba misses a change to a callee in another file, so the cache is keyed on the source of
    the kernel's whole folder and of this one. A kernel may call only what those two hold.
    """
    return cast(Function, _Kernel(function))


def part(function: Function) -> Function:
    """Mark a function as a part, which the compiler may call or inline as it sees fit."""
    return cast(Function, _Part(function, inline=False, allocates=True))


def inlined(function: Function) -> Function:
    """Mark a function as a part that is always compiled into its callers."""
    return cast(Function, _Part(function, inline=True, allocates=True))


def hot(function: Function) -> Function:
    """Mark a function as an inlined part that makes no arrays, and so counts no references.

    In an inner loop, counting the references to its arguments would take longer than its sums.
    """
    return cast(Function, _Part(function, inline=True, allocates=False))


class _Part(CPUDispatcher):  # type: ignore[misc]
    """A function that is compiled once for each set of argument types, for kernels to link."""

    def __init__(self, function: Callable[..., object], inline: bool, allocates: bool) -> None:
        options = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": inline, "_nrt": allocates}
        super().__init__(function, targetoptions=options, pipeline_class=PartCompiler)

    def __call__(self, *_: object) -> NoReturn:
        raise TypeError(f"{self.py_func.__name__} is part of a kernel, and Python cannot call it")

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Treat a constant as any other integer. numba would compile again for each value."""
        return super().get_call_template([numba.types.unliteral(kind) for kind in args], kws)


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """A function whose machine code is loaded from the cache, or else compiled and put there."""

    def __init__(self, function: Callable[..., object]) -> None:
        options = _OPTIONS | {"nogil": True}
        super().__init__(function, targetoptions=options, pipeline_class=KernelCompiler)
        source = Path(inspect.getfile(function))
        self._file_prefix = f"{source.stem}.{function.__name__}"
        if (folder := _cache_folder(source.parent)) is not None:
            with _numba_settings(CACHE_DIR=str(folder)):
                self._cache = _KernelCache(function)

    @property
    def is_cached(self) -> bool:
        return isinstance(self._cache, _KernelCache)

    def compile(self, sig: object) -> object:
        """Get the code for some argument types. A faulty cache costs time, and nothing else."""
        # People set NUMBA_DISABLE_JIT to debug their own functions. Our kernels cannot obey it,
        # since their vector instructions have no meaning in Python.
        with _numba_settings(DISABLE_JIT=0, LOOP_VECTORIZE=0), _without_garbage_collection():
            if self.is_cached:
                try:
                    with _sound_files(Path(self._cache.cache_path), self._file_prefix):
                        return super().compile(sig)
                except OSError:  # The disk is full, or the files belong to someone else.
                    self._cache = NullCache()
            return super().compile(sig)


class _KernelCache(FunctionCache):  # type: ignore[misc]
    """numba's cache, which here loads machine code without first preparing the compiler."""

    def load_overload(self, sig: object, target_context: Any) -> object:
        # numba would import its versions of all NumPy's functions here, which only compiling needs.
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)


@contextmanager
def _numba_settings(**settings: object) -> Iterator[None]:
    """Change numba's settings for our own code, and put them back for any other."""
    with global_compiler_lock:
        previous = {name: getattr(numba.config, name) for name in settings}
        vars(numba.config).update(settings)
        try:
            yield
        finally:
            vars(numba.config).update(previous)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Pause the collector, which would scan the compiler's many objects again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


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
    """Make the folder for this version of a package's kernels. None if nothing can be written."""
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
    """Describe the compiler and the processor that it compiles for.

    numba tells processors apart in an index of numbered files. Two nodes that compile at once
    can take the same number, and one then loads the other's code. So each gets its own folder.
    """
    processor, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    if features is None:
        features = get_host_cpu_features()
    return f"{numba.__version__} {processor or get_host_cpu_name()} {features}"


class _Announcer(event.Listener):  # type: ignore[misc]
    """Logs that a kernel is being compiled. numba sends its event only if the cache has missed."""

    def on_start(self, started: event.Event) -> None:
        if isinstance(compiled := started.data["dispatcher"], _Kernel):
            _log.debug(_FIRST_TIME if compiled.is_cached else _EVERY_TIME)

    def on_end(self, ended: event.Event) -> None:
        """Log nothing, since only the wait needs explaining."""


event.register("numba:compile", _Announcer())
