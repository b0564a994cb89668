"""Loading and calling the functions in a user's files, which an experiment names FILE:function."""

import inspect
import re
import runpy
import symtable
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BaseModel, JsonValue

from cdident.errors import CdidentError, InputError, listed
from cdident.io.files import read_bytes
from cdident.statespace.arrays import Array

MAX_BYTES = 10_000_000
# Names that do not begin with a dot, so that a path cannot leave the project's folder.
_PATH = r"(?:\w[\w .+-]*/)*\w[\w .+-]*"

Options = dict[str, JsonValue]


class OwnCodeError(CdidentError):
    """A user's function raised an exception, or returned something that cannot be used."""


@dataclass
class _Files:
    """The user's files of the running job: their paths, and the globals of those already run."""

    places: Mapping[str, Path]
    loaded: dict[str, dict[str, Any]] = field(default_factory=dict)


_files: ContextVar[_Files] = ContextVar("files")


class OwnFunction(str):
    """The text FILE:function. Nothing is run until `load` is called, within `code_at`."""

    @property
    def file(self) -> str:
        return self.rpartition(":")[0]

    @property
    def name(self) -> str:
        return self.rpartition(":")[2]

    def check(self, path: Path) -> None:
        """Refuse a file that Python cannot read, or that lacks the name, without running it."""
        source = read_bytes(path, MAX_BYTES).decode("utf-8-sig", "replace")
        try:
            symbols = symtable.symtable(source, self.file, "exec").get_symbols()
        except SyntaxError as error:
            raise InputError(f"{self.file}, line {error.lineno or 1}: {error.msg}") from None
        except (ValueError, RecursionError, MemoryError):
            raise InputError(f"{self.file}: cannot be read as Python; check the file") from None
        defined = [one.get_name() for one in symbols if one.is_assigned() or one.is_imported()]
        if self.name not in defined and "import *" not in source:
            functions = listed(one.get_name() for one in symbols if one.is_namespace())
            fix = f"define it, or use one of {functions}" if functions else "define it"
            raise InputError(f"{self.file} has no function '{self.name}'; {fix}")

    def load(self) -> Any:
        """Run the file if it has not been run, and return the function or other callable."""
        files = _files.get(_Files({}))
        if self.file not in files.places:
            raise InputError(f"{self.file}: is no input of this job; list it under `input: code=`")
        if self.file not in files.loaded:
            with self._naming_the_line():
                files.loaded[self.file] = runpy.run_path(str(files.places[self.file].absolute()))
        if not callable(found := files.loaded[self.file].get(self.name)):
            raise OwnCodeError(f"{self}: is no function; define it with def")
        return found

    def bound(self, options: Mapping[str, Any], **offered: Any) -> Callable[..., Any]:
        """Return the function with its `options`, and with each `offered` keyword that it names."""
        function, named = self.load(), set[str]()
        with suppress(ValueError):  # A compiled function may have no signature.
            named = set(inspect.signature(function).parameters)
        keywords = {name: x for name, x in offered.items() if name in named} | dict(options)

        def call(*arguments: Any) -> Any:
            with self._naming_the_line():
                return function(*arguments, **keywords)

        return call

    def numbers(self, value: object, what: str, shape: tuple[int | None, ...]) -> Array:
        """Check that a value which the function returned is an array of this shape, and return it.

        None in the shape stands for any size. `what` describes the array in an error.
        """
        with suppress(TypeError, ValueError):
            array = np.asarray(value)
            sizes = zip(shape, array.shape, strict=True)
            if array.dtype.kind in "iuf" and all(size in (None, own) for size, own in sizes):
                return np.asarray(np.ma.filled(np.ma.asarray(value, float), np.nan))
        size = getattr(value, "shape", None) or (isinstance(value, list | tuple) and (len(value),))
        got = f"{type(value).__name__} of shape {size}" if size else repr(value)[:60]
        raise OwnCodeError(f"{self}: must return {what}, but returned {got}")

    @contextmanager
    def _naming_the_line(self) -> Iterator[None]:
        """Put the user's file and line in front of any error.

        cdident's own errors keep their class, since a search takes some for a bad theta.
        """
        try:
            yield
        except (Exception, SystemExit) as error:
            place, frames = str(self), traceback.extract_tb(error.__traceback__)
            names = {str(path.absolute()): name for name, path in _files.get().places.items()}
            for frame in (one for one in frames if one.filename in names):
                place = f"{names[frame.filename]}, line {frame.lineno}, in {frame.name}"
            if isinstance(error, CdidentError):
                raise type(error)(f"{place}: {error}") from error
            raise OwnCodeError(f"{place}: {type(error).__name__}: {error}") from error


def paths_by_name(names: Iterable[str], paths: Iterable[Path | str]) -> dict[str, Path]:
    """Match the paths of a job's files to the names that the settings give them.

    A name leads from the project's folder, and a path from the working folder, which may be
    another. A path that matches no name is its own name.
    """
    places = {Path(path).as_posix(): Path(path) for path in paths}
    for name in names:
        ending = [text for text in places if f"/{text}".endswith(f"/{name}")]
        if ending:
            places[name] = places.pop(min(ending, key=len))
    return places


@contextmanager
def code_at(places: Mapping[str, Path]) -> Iterator[None]:
    """Let the functions in these files be loaded, and import the modules beside them."""
    folders = {str(path.absolute().parent) for path in places.values() if path.suffix == ".py"}
    token, before = _files.set(_Files(places)), sys.path.copy()
    sys.path += sorted(folders)
    try:
        yield
    finally:
        sys.path[:] = before
        _files.reset(token)


@contextmanager
def naming_replicate(replicate: int, **labels: str) -> Iterator[None]:
    """Add the replicate, and labels such as its case, to the message of any error."""
    try:
        yield
    except CdidentError as error:
        place = "".join(f", {name} {label}" for name, label in labels.items())
        raise OwnCodeError(f"{error} (replicate {replicate}{place})") from error


def own_functions(settings: object, key: str = "") -> Iterator[tuple[str, OwnFunction]]:
    """Yield the user's functions in nested sections and mappings, each with its dotted key."""
    if isinstance(settings, OwnFunction):
        yield key.lstrip("."), settings
    elif isinstance(settings, BaseModel | dict):
        for name, inner in dict(settings).items():
            yield from own_functions(inner, f"{key}.{name}")


def _function(built_in: tuple[str, ...], text: str) -> str:
    if text in built_in:
        return text
    if not re.fullmatch(rf"{_PATH}\.py:[^\W\d]\w*", text):
        choices = f"one of {', '.join(built_in)}, or " if built_in else ""
        raise InputError(
            f"must be {choices}a function in a file within the project's folder, such as "
            f"workflow/methods/mine.py:estimate, not {text!r:.80}"
        )
    return OwnFunction(text)


def or_own_function(*built_in: str) -> AfterValidator:
    """Make the validator of a key that names a built-in method, or else an `OwnFunction`."""
    return AfterValidator(partial(_function, built_in))


def _inner_path(text: str) -> str:
    if not re.fullmatch(_PATH, text):
        raise InputError(f"must be a path within the project's folder, not {text!r:.80}")
    return text


Function = Annotated[str, or_own_function()]
ProjectFile = Annotated[str, AfterValidator(_inner_path)]
