"""Reading YAML files of settings, with errors that name the file, the key and the fix.

The YAML is read without its traps: `no`, `010`, `1:30` and dates stay text, and `1e-4` is a number.
"""

import difflib
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, TypeVar, get_args

import yaml
from pydantic import BaseModel, RootModel, ValidationError
from pydantic_core import ErrorDetails

from cdident.errors import InputError, naming
from cdident.io.files import marked_encoding, read_bytes
from cdident.schema import SettingError

MAX_BYTES = 200_000

Schema = TypeVar("Schema", bound=BaseModel)
_EXPECTED = {
    "model_type": "must hold 'key: value' pairs",
    "dict_type": "must hold 'key: value' pairs",
    "tuple_type": "must be a list in square brackets",
    "list_type": "must be a list in square brackets",
    "string_type": "must be text or a number",
    "float_parsing": "must be a plain number",
    "float_type": "must be a plain number",
    "int_parsing": "must be a whole number",
    "int_from_float": "must be a whole number",
    "bool_parsing": "must be true or false",
}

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


def load_settings(path: Path, schema: type[Schema]) -> Schema:
    """Read a YAML file, and check it against a pydantic model."""
    return validate(read_yaml(path), schema, path)


def read_yaml(path: Path) -> dict[str, Any]:
    """Read the mapping in a YAML file, whatever its byte-order mark and line ends."""
    with naming(path):
        mapping = _parse_yaml(read_bytes(path, MAX_BYTES))
    if mapping is None:
        raise InputError(f"{path}: is empty; it must hold 'key: value' lines")
    if not isinstance(mapping, dict):
        raise InputError(f"{path}: must hold 'key: value' lines")
    if re.fullmatch("[0-9]{1,9}", str(mapping.get("format"))):
        mapping["format"] = int(mapping["format"])  # Other numbers may be quoted, so this one too.
    return mapping


def validate(mapping: object, schema: type[Schema], source: Path | str) -> Schema:
    """Check settings against a pydantic model. An error begins with their `source`."""
    try:
        settings = schema.model_validate(mapping)
    except ValidationError as error:
        key, fault = _explain_fault(min(error.errors(), key=_priority), schema)
        raise InputError(": ".join(filter(None, (str(source), key, fault)))) from None
    for key in _booleans_taken_as_numbers(mapping, settings):
        raise InputError(f"{source}: {key.lstrip('.')}: must be a number, not true or false")
    return settings


def merged(original: Any, changes: Any) -> Any:
    """Return settings in which some keys, at any depth, have been given other values."""
    if not (isinstance(original, dict) and isinstance(changes, dict)):
        return changes
    return original | {key: merged(original.get(key), new) for key, new in changes.items()}


def require(name: str, known: Collection[str], what: str, place: str) -> None:
    """Refuse a reference to something that the config does not hold."""
    if name not in known:
        close = difflib.get_close_matches(name, known, n=1)
        fix = f"did you mean '{close[0]}'?" if close else "add it or correct the name"
        raise InputError(f"{place}: there is no {what} '{name}'; {fix}")


def _priority(error: ErrorDetails) -> int:
    """Rank a fault, so that the one which explains the others is reported.

    A newer format explains unknown keys, and a misspelt key explains a missing one.
    """
    if error["loc"] == ("format",):
        return 0
    return 1 if error["type"] in ("extra_forbidden", "invalid_key") else 2


def _explain_fault(error: ErrorDetails, schema: type[BaseModel]) -> tuple[str, str]:
    """Turn one of pydantic's faults into a dotted key, and plain words about it."""
    keys = [str(part)[:60] for part in error["loc"]]
    kind, given = error["type"], error["input"]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, SettingError):
        keys.append(cause.key)
    if cause is not None:
        fault = str(cause)
    elif kind in ("extra_forbidden", "invalid_key"):
        fault = _unknown_key(keys[-1], given, set(_accepted_keys(schema)))
    elif kind == "missing":
        fault = "is missing; add it"
    elif given is None:
        fault = "has no value; give one, or remove the key"
    elif keys == ["format"] and type(given) is int and given > 1:
        fault = f"this cdident cannot read format {given}; upgrade cdident"
    else:
        expected = _EXPECTED.get(kind) or error["msg"][0].lower() + error["msg"][1:]
        fault = f"{expected}, not {given!r:.60}"
        if isinstance(given, str) and re.fullmatch(r"-?\d+,\d+(e-?\d+)?", given):
            fault += "; write a decimal point"
    return ".".join(key if key.isprintable() else repr(key) for key in keys), fault


def _unknown_key(key: str, value: object, known: set[str]) -> str:
    """Say what is likely wrong with a key that does not belong where it stands."""
    if value is None and ":" in key:
        return "unknown key; put a space after the colon"
    if (value is None and not key.isidentifier()) or key[:1].isdigit():
        return "unknown key; inside { }, write a decimal point and quote a formula that has commas"
    if key in known:
        return "does not belong here; check its indent, and the section that it is in"
    close = difflib.get_close_matches(key.lower(), known, n=1)
    return f"unknown key; did you mean '{close[0]}'?" if close else "unknown key; remove it"


def _booleans_taken_as_numbers(given: object, read: object, key: str = "") -> Iterator[str]:
    """Yield the keys at which pydantic has silently turned true or false into a number."""
    if isinstance(read, RootModel):
        read = read.root
    if isinstance(read, BaseModel):
        fields = type(read).model_fields
        read = {info.alias or name: getattr(read, name) for name, info in fields.items()}
    if isinstance(given, dict) and isinstance(read, dict):
        for name in (name for name in given if name in read):
            yield from _booleans_taken_as_numbers(given[name], read[name], f"{key}.{name}")
    elif isinstance(read, list | tuple):
        items = given if isinstance(given, list | tuple) else [given]
        for item, found in zip(items, read, strict=False):
            yield from _booleans_taken_as_numbers(item, found, key)
    elif isinstance(given, bool) and type(read) in (int, float):
        yield key


def _accepted_keys(annotation: object) -> Iterator[str]:
    """Yield every key that a model or any of its sections accepts."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, info in annotation.model_fields.items():
            yield info.alias or name
            yield from _accepted_keys(info.annotation)
    for argument in get_args(annotation):
        yield from _accepted_keys(argument)


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """A YAML loader that gives a type only to the plain spellings in _SCALARS."""

    yaml_implicit_resolvers: ClassVar[dict[None, list[tuple[str, re.Pattern[str]]]]] = {
        None: [(_TAG + name, re.compile(rf"(?:{text})\Z")) for name, text in _SCALARS.items()]
    }


@dataclass
class _OpenCollection:
    """A list or mapping whose end is still to come."""

    start: yaml.CollectionStartEvent
    values_before: int
    children: int = 0
    keys: set[str] = field(default_factory=set)


def _parse_yaml(content: bytes) -> Any:
    """Parse the one YAML document in a file's content."""
    text = _decode(content)
    try:
        _check_structure(text)
        return yaml.load(text, _Loader)
    except yaml.reader.ReaderError:
        raise InputError("is not plain text; save it as UTF-8") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(_explain_syntax(error, text)) from None
    except ValueError as error:
        if isinstance(error, InputError):
            raise
        raise InputError("holds an escape that is no character; use single quotes") from None


def _decode(content: bytes) -> str:
    """Decode a YAML file, and make its line ends and its spaces plain."""
    name = marked_encoding(content) or "utf-8"
    # Bytes of another encoding do no harm in comments, and are refused in values.
    text = content.decode(name, errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    # Text copied from a page brings no-break spaces, which YAML takes for letters.
    return text.replace("\xa0", " ")


def _explain_syntax(error: yaml.MarkedYAMLError, text: str) -> str:
    """Say on which line the YAML is wrong, and what usually mends that."""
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


def _check_structure(text: str) -> None:
    """Refuse deep nesting, alias bombs, tags and repeated keys before anything is built."""
    total = 0
    sizes: dict[str | None, tuple[int, int]] = {}
    stack: list[_OpenCollection] = []
    deepest: list[int] = [0]
    for event in yaml.parse(text, _Loader):
        place = f"line {event.start_mark.line + 1 if event.start_mark else 1}"
        if isinstance(event, yaml.NodeEvent):
            _check_node(event, stack[-1] if stack else None, place)
        if isinstance(event, yaml.CollectionStartEvent):
            stack.append(_OpenCollection(event, total))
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


def _check_node(event: yaml.NodeEvent, parent: _OpenCollection | None, place: str) -> None:
    """Refuse a value that has a tag, that could not be decoded, or that repeats a key."""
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
