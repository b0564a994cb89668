"""Saving an online filter as JSON, and restoring it."""

import json
from pathlib import Path
from typing import Any, Protocol, Self, TypeVar, overload

from cdident.errors import InputError, naming
from cdident.filters.online import OnlineFilter
from cdident.io.files import read_bytes, write_text

MAX_BYTES = 2**27


class Restorable(Protocol):
    """A filter whose whole state can be turned into plain data and back."""

    def state(self) -> dict[str, Any]: ...

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self: ...


Filter = TypeVar("Filter", bound=Restorable)


def save_online(online: Restorable, path: Path | str) -> None:
    """Save an online filter as JSON. The file is replaced whole or not at all.

    Args:
        online: An `OnlineFilter` or an `OnlineInputFilter`.
        path: The file to write.

    Raises:
        InputError: If the file cannot be written, or would take more than 128 MB.
    """
    text = json.dumps(online.state())
    if len(text) > MAX_BYTES:
        raise InputError(f"{path}: the filter takes over {MAX_BYTES >> 20} MB; use fewer regimes")
    write_text(Path(path), text)


@overload
def load_online(path: Path | str) -> OnlineFilter: ...
@overload
def load_online(path: Path | str, cls: type[Filter]) -> Filter: ...
def load_online(path: Path | str, cls: type[Restorable] = OnlineFilter) -> Restorable:
    """Restore an online filter that `save_online` wrote.

    Args:
        path: The file to read.
        cls: The filter's class: `OnlineFilter` or `OnlineInputFilter`.

    Returns:
        The filter, ready for its next reading.

    Raises:
        InputError: If the file is missing or damaged, or does not hold such a filter.
    """
    with naming(path):
        content = read_bytes(Path(path), MAX_BYTES)
        try:
            state = json.loads(content)
        except (ValueError, RecursionError) as error:
            raise InputError(f"is not a whole file from save_online ({error})") from None
        return cls.from_state(state)
