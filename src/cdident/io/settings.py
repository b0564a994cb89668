"""Reading YAML into a schema, with one message that names the file, the key and the fix."""

import difflib
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, RootModel, ValidationError
from pydantic_core import ErrorDetails

from cdident.errors import InputError, naming
from cdident.io.atomic import read_bytes
from cdident.io.plain_yaml import parse_yaml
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


def load_settings(path: Path, schema: type[Schema]) -> Schema:
    return validate(read_yaml(path), schema, path)


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping in a YAML file, whatever its byte-order mark and line ends."""
    with naming(path):
        mapping = parse_yaml(read_bytes(path, MAX_BYTES))
    if mapping is None:
        raise InputError(f"{path}: is empty; it must hold 'key: value' lines")
    if not isinstance(mapping, dict):
        raise InputError(f"{path}: must hold 'key: value' lines")
    if re.fullmatch("[0-9]{1,9}", str(mapping.get("format"))):
        mapping["format"] = int(mapping["format"])  # Other numbers may be quoted, so this one too.
    return mapping


def validate(mapping: object, schema: type[Schema], source: Path | str) -> Schema:
    try:
        settings = schema.model_validate(mapping)
    except ValidationError as error:
        key, fault = _explain(min(error.errors(), key=_priority), schema)
        raise InputError(": ".join(filter(None, (str(source), key, fault)))) from None
    for key in _truths_taken_as_numbers(mapping, settings):
        raise InputError(f"{source}: {key.lstrip('.')}: must be a number, not true or false")
    return settings


def merged(original: Any, changes: Any) -> Any:
    """Settings with some of their keys, at any depth, given other values."""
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
    """A newer format explains unknown keys, and a misspelt key explains a missing one."""
    if error["loc"] == ("format",):
        return 0
    return 1 if error["type"] in ("extra_forbidden", "invalid_key") else 2


def _explain(error: ErrorDetails, schema: type[BaseModel]) -> tuple[str, str]:
    keys = [str(part)[:60] for part in error["loc"]]
    kind, given = error["type"], error["input"]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, SettingError):
        keys.append(cause.key)
    if cause is not None:
        fault = str(cause)
    elif kind in ("extra_forbidden", "invalid_key"):
        fault = _unknown_key(keys[-1], given, set(_keys(schema)))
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
    if value is None and ":" in key:
        return "unknown key; put a space after the colon"
    if (value is None and not key.isidentifier()) or key[:1].isdigit():
        return "unknown key; inside { }, write a decimal point and quote a formula that has commas"
    if key in known:
        return "does not belong here; check its indent, and the section that it is in"
    close = difflib.get_close_matches(key.lower(), known, n=1)
    return f"unknown key; did you mean '{close[0]}'?" if close else "unknown key; remove it"


def _truths_taken_as_numbers(given: object, read: object, key: str = "") -> Iterator[str]:
    """pydantic turns true into 1 without a word."""
    if isinstance(read, RootModel):
        read = read.root
    if isinstance(read, BaseModel):
        fields = type(read).model_fields
        read = {field.alias or name: getattr(read, name) for name, field in fields.items()}
    if isinstance(given, dict) and isinstance(read, dict):
        for name in (name for name in given if name in read):
            yield from _truths_taken_as_numbers(given[name], read[name], f"{key}.{name}")
    elif isinstance(read, list | tuple):
        items = given if isinstance(given, list | tuple) else [given]
        for item, found in zip(items, read, strict=False):
            yield from _truths_taken_as_numbers(item, found, key)
    elif isinstance(given, bool) and type(read) in (int, float):
        yield key


def _keys(annotation: object) -> Iterator[str]:
    """Every key that a schema or any of its sections accepts."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield field.alias or name
            yield from _keys(field.annotation)
    for argument in get_args(annotation):
        yield from _keys(argument)
