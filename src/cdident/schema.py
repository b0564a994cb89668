"""The base of every section of a problem file or of the config."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, ClassVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
)

from cdident.errors import InputError


class Section(BaseModel):
    """Immutable, and strict about keys, so that a misspelt one is never ignored."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        serialize_by_alias=True,
    )


class Extended(Section):
    """Its `optional` keys are not written unless they are used, so older files stay as they are.

    A class has those of its bases too.
    """

    optional: ClassVar[tuple[str, ...]] = ()

    @model_serializer(mode="wrap")
    def _serialise(self, dump: SerializerFunctionWrapHandler) -> Any:
        fields = type(self).model_fields
        idle = [
            key
            for base in type(self).__mro__
            for key in vars(base).get("optional", ())
            if getattr(self, key) == fields[key].get_default(call_default_factory=True)
        ]
        return self._as_written({key: x for key, x in dump(self).items() if key not in idle})

    def _as_written(self, dumped: dict[str, Any]) -> Any:
        return dumped


class SettingError(InputError):
    """A fault found by comparing settings. `key` is the dotted path below the section."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def as_list(value: object) -> Sequence[Any]:
    return value if isinstance(value, list | tuple) else [value]


Positive = Annotated[float, Field(gt=0)]
# One value for all sensors, or one for each.
Variances = Annotated[tuple[Positive, ...], BeforeValidator(as_list), Field(min_length=1)]


def keys_in_use(section: BaseModel) -> Iterator[str]:
    """The dotted keys, as a file spells them, whose values differ from the defaults."""
    for name, field in type(section).model_fields.items():
        key, value = field.alias or name, getattr(section, name)
        if isinstance(value, BaseModel):
            yield from (f"{key}.{inner}" for inner in keys_in_use(value))
        elif value != field.get_default(call_default_factory=True):
            yield key
