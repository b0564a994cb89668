"""Reading YAML into a schema, with one message that names the file, the key and the fix."""

import difflib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from cdident.errors import InputError
from cdident.transport.schema import SettingError

MAX_BYTES = 200_000
MAX_DEPTH = 30
MAX_VALUES = 100_000

Schema = TypeVar("Schema", bound=BaseModel)
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def load_settings(path: Path, schema: type[Schema]) -> Schema:
    return validate(read_yaml(path), schema, path)


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping in a YAML file, whatever its byte-order mark and line ends."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_BYTES:,} bytes")
    try:
        _check_shape(content, path)
        mapping = yaml.load(content, _Loader)
    except yaml.reader.ReaderError:
        raise InputError(f"{path}: is not UTF-8 text; save it as UTF-8") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(
            f"{path}: line {line}: not valid YAML ({error.problem}); "
            "indent with spaces, and quote text that holds a colon or starts with a symbol"
        ) from None
    except (ValueError, KeyError, AttributeError, IndexError, TypeError, OverflowError) as error:
        raise InputError(f"{path}: holds a value that cannot be read ({error}); quote it") from None
    if not isinstance(mapping, dict):
        raise InputError(f"{path}: must hold 'key: value' lines")
    return mapping


def validate(mapping: object, schema: type[Schema], source: Path | str) -> Schema:
    try:
        return schema.model_validate(mapping)
    except ValidationError as error:
        # A misspelt key also leaves a required one missing; the misspelling is the cause.
        first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        key, fault = _explain(first, schema)
        raise InputError(": ".join(filter(None, (str(source), key, fault)))) from None


def _explain(error: ErrorDetails, schema: type[BaseModel]) -> tuple[str, str]:
    keys = [str(part) for part in error["loc"]]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, SettingError):
        keys.append(cause.key)
    if cause is not None:
        fault = str(cause)
    elif error["type"] == "extra_forbidden":
        close = difflib.get_close_matches(keys[-1], set(_keys(schema)) - {keys[-1]}, n=1)
        fault = f"unknown key; did you mean '{close[0]}'?" if close else "unknown key; remove it"
    elif error["type"] == "missing":
        fault = "is missing; add it"
    elif keys == ["format"]:
        fault = f"this cdident cannot read format {error['input']!r:.20}; upgrade cdident"
    else:
        fault = f"{error['msg'][0].lower()}{error['msg'][1:]}, not {error['input']!r:.60}"
    return ".".join(keys), fault


def _keys(annotation: object) -> Iterator[str]:
    """Every key that a schema or any of its sections accepts."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield field.alias or name
            yield from _keys(field.annotation)
    for argument in get_args(annotation):
        yield from _keys(argument)


def _check_shape(content: bytes, path: Path) -> None:
    """Refuse deep nesting, alias bombs and repeated keys before anything is built."""
    total, sizes = 0, dict[str | None, int]()
    open_collections: list[tuple[yaml.CollectionStartEvent, int, list[str | None]]] = []
    for event in yaml.parse(content, _Loader):
        place = f"{path}: line {event.start_mark.line + 1 if event.start_mark else 1}"
        if isinstance(event, yaml.NodeEvent) and open_collections:
            parent, _, children = open_collections[-1]
            text = getattr(event, "value", None)
            is_key = isinstance(parent, yaml.MappingStartEvent) and len(children) % 2 == 0
            if is_key and text is not None and text in children[::2]:
                raise InputError(f"{place}: the key '{text}' is given twice; keep one")
            children.append(text)
        if isinstance(event, yaml.CollectionStartEvent):
            open_collections.append((event, total, []))
            total += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            start, total_before, _ = open_collections.pop()
            sizes[start.anchor] = total - total_before
        elif isinstance(event, yaml.AliasEvent):
            # An alias inside its own anchor has no end.
            endless = any(start.anchor == event.anchor for start, _, _ in open_collections)
            total += MAX_VALUES if endless else sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.ScalarEvent):
            total += 1
        if len(open_collections) > MAX_DEPTH:
            raise InputError(f"{place}: is nested deeper than the limit of {MAX_DEPTH} levels")
        if total > MAX_VALUES:
            raise InputError(f"{place}: expands to more than the limit of {MAX_VALUES:,} values")
