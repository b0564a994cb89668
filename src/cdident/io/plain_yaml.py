"""YAML without its traps: `no`, `010`, `1:30` and dates stay text, and `1e-4` is a number."""

import re
from dataclasses import dataclass, field
from typing import Any, ClassVar

import yaml

from cdident.errors import InputError
from cdident.io.byte_order import marked_encoding

MAX_DEPTH = 30
MAX_VALUES = 100_000

_TAG = "tag:yaml.org,2002:"
_WHOLE = r"(?:0|[1-9][0-9]{0,99})"
_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": rf"[-+]?{_WHOLE}",
    "float": rf"[-+]?(?:{_WHOLE}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[-+]?\.inf|\.nan",
    "merge": r"<<",
}
_TOO_DEEP = f"is nested deeper than the limit of {MAX_DEPTH} levels"
_UNDECODED = "\ufffd"


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    yaml_implicit_resolvers: ClassVar[dict[None, list[tuple[str, re.Pattern[str]]]]] = {
        None: [(_TAG + name, re.compile(rf"(?:{text})\Z")) for name, text in _SCALARS.items()]
    }


@dataclass
class _Open:
    """A list or mapping whose end is still to come."""

    start: yaml.CollectionStartEvent
    values_before: int
    children: int = 0
    keys: set[str] = field(default_factory=set)


def parse_yaml(content: bytes) -> Any:
    """The one document in a file, whatever its byte-order mark and line ends."""
    text = _decode(content)
    try:
        _check_shape(text)
        return yaml.load(text, _Loader)
    except yaml.reader.ReaderError:
        raise InputError("is not plain text; save it as UTF-8") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(_explain(error, text)) from None
    except ValueError as error:
        if isinstance(error, InputError):
            raise
        raise InputError("holds an escape that is no character; use single quotes") from None


def _decode(content: bytes) -> str:
    name = marked_encoding(content) or "utf-8"
    # Bytes of another encoding do no harm in comments, and are refused in values.
    text = content.decode(name, errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    # Text copied from a page brings no-break spaces, which YAML takes for letters.
    return text.replace("\xa0", " ")


def _explain(error: yaml.MarkedYAMLError, text: str) -> str:
    line = error.problem_mark.line if error.problem_mark else 0
    written = "".join(text.split("\n")[line : line + 1])
    if "nesting depth" in str(error.problem):  # libyaml's own limit, met while it looks ahead.
        return f"line {line + 1}: {_TOO_DEEP}"
    if written.startswith("```"):
        advice = "remove the lines of backticks"
    elif "single document" in str(error.context):
        advice = "keep one document, without '---' inside it"
    elif "\t" in written:
        advice = "write spaces in place of tabs"
    elif "escape" in str(error.problem) or "hexdecimal" in str(error.problem):
        advice = "put text with backslashes in single quotes"
    else:
        advice = "check its indent and brackets, and quote text that holds ': ' or starts with *"
    return f"line {line + 1}: not valid YAML ({error.problem}); {advice}"


def _check_shape(text: str) -> None:
    """Refuse deep nesting, alias bombs, tags and repeated keys before anything is built."""
    total = 0
    sizes: dict[str | None, tuple[int, int]] = {}
    stack: list[_Open] = []
    deepest: list[int] = [0]
    for event in yaml.parse(text, _Loader):
        place = f"line {event.start_mark.line + 1 if event.start_mark else 1}"
        if isinstance(event, yaml.NodeEvent):
            _check_node(event, stack[-1] if stack else None, place)
        if isinstance(event, yaml.CollectionStartEvent):
            stack.append(_Open(event, total))
            deepest.append(len(stack))
            total += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            closed, depth = stack.pop(), deepest.pop()
            sizes[closed.start.anchor] = total - closed.values_before, depth - len(stack)
            deepest[-1] = max(deepest[-1], depth)
        elif isinstance(event, yaml.AliasEvent):
            count, height = sizes.get(event.anchor, (1, 0))
            # An alias inside its own anchor has no end.
            endless = any(outer.start.anchor == event.anchor for outer in stack)
            total += MAX_VALUES if endless else count
            deepest[-1] = max(deepest[-1], len(stack) + height)
        elif isinstance(event, yaml.ScalarEvent):
            # Long text counts for more, or aliases could multiply it unnoticed.
            sizes[event.anchor] = 1 + len(event.value) // 100, 0
            total += sizes[event.anchor][0]
        if deepest[-1] > MAX_DEPTH:
            raise InputError(f"{place}: {_TOO_DEEP}")
        if total > MAX_VALUES:
            raise InputError(f"{place}: expands to more than the limit of {MAX_VALUES:,} values")


def _check_node(event: yaml.NodeEvent, parent: _Open | None, place: str) -> None:
    if getattr(event, "tag", None) not in (None, _TAG + "str"):
        raise InputError(f"{place}: tags are not read; quote text that starts with '!'")
    text = getattr(event, "value", None)
    if text is not None and _UNDECODED in text:
        raise InputError(f"{place}: is not UTF-8 text; save the file as UTF-8")
    if parent is None:
        return
    is_key = isinstance(parent.start, yaml.MappingStartEvent) and parent.children % 2 == 0
    parent.children += 1
    if is_key and text is not None:
        if text in parent.keys:
            raise InputError(f"{place}: the key {text!r:.60} is given twice; keep one")
        parent.keys.add(text)
