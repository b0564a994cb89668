"""Saving an online filter as JSON, and restoring it."""

import json
from pathlib import Path
from typing import Any, Protocol, Self, TypeVar, overload

from cdident.errors import InputError
from cdident.filters.online import OnlineFilter
from cdident.io.atomic import write_text

MAX_BYTES = 2**27


class Restorable(Protocol):
    def state(self) -> dict[str, Any]: ...

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self: ...


Filter = TypeVar("Filter", bound=Restorable)


def save_online(online: Restorable, path: Path | str) -> None:
    """The file is replaced whole or not at all."""
    text = json.dumps(online.state())
    if len(text) > MAX_BYTES:
        raise InputError(f"{path}: the filter takes over {MAX_BYTES >> 20} MB; use fewer regimes")
    write_text(Path(path), text)


@overload
def load_online(path: Path | str) -> OnlineFilter: ...
@overload
def load_online(path: Path | str, cls: type[Filter]) -> Filter: ...
def load_online(path: Path | str, cls: type[Restorable] = OnlineFilter) -> Restorable:
    """The filter of class `cls` that `save_online` wrote."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error})") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: a saved filter takes at most {MAX_BYTES >> 20} MB")
    try:
        state = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not a whole file from save_online ({error})") from None
    try:
        return cls.from_state(state)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
