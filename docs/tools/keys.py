"""The references of the keys of problem files and of the config, from the models that check them.

A key is described by the docstring under its field, or else by the field's `description`. The
docstrings are read here, because pydantic's `use_attribute_docstrings` would slow every import.
"""

import ast
import inspect
import json
import pkgutil
import re
import textwrap
import types
import typing
from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import datetime
from functools import cache
from importlib import import_module
from itertools import pairwise
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

import cdident

Model = type[BaseModel]

PROBLEM_INTRODUCTION = """\
# Keys of a problem file

These are all the keys that a problem file may have. [Problem files](problem-files.md) explains how
they work together, and has examples.
"""
CONFIG_INTRODUCTION = """\
# Keys of the config

These are the keys of `config/config.yaml` and of the files in `config/experiments/`, with their
values and defaults. [Experiments](config.md) says what the keys of an experiment mean. It also has
`changes`, `sweep` and `baseline`, which are applied before a file is checked against these lists.
"""
FIGURE_INTRODUCTION = """\
# Keys of figures and tables

These are the keys of the entries in `config/figures/` and `config/tables/`, for each `kind`.
[Figures and tables](figures-and-tables.md) explains them, and has examples. A *text for the reader*
is one string, or `{en: ..., ru: ...}`.
"""
PLAIN_TYPES = {int: "a whole number", float: "a number", str: "text", datetime: "a date"}
LIMITS = {"gt": "above {}", "ge": "at least {}", "lt": "below {}", "le": "at most {}"}


def problem_page() -> str:
    """Return the text of docs/problem-keys.md."""
    page = Page({"The top level": cdident.Problem}, filled_in=("formulas",))
    return page.text(PROBLEM_INTRODUCTION)


def config_page() -> str:
    """Return the text of docs/config-keys.md."""
    spec_class, common = defined("spec_class"), defined("Experiment")
    sections = {"config.yaml": defined("Config"), "Every experiment": common}
    for kind in defined("KINDS"):
        sections[f"Experiment `{kind}`"] = spec_class({"kind": kind}, kind)
        try:
            with_model = spec_class({"kind": kind, "model": ""}, kind)
        except cdident.InputError:
            continue
        sections[f"Experiment `{kind}` with a `model`"] = with_model
    elsewhere = {cdident.Problem: "[a problem](problem-keys.md), or the name of its file"}
    # The name comes from the file, the list of components from the package, and the seed from
    # config.yaml.
    filled_in = ("name", "components")
    page = Page(sections, elsewhere, common, filled_in, optional=("seed",))
    return page.text(CONFIG_INTRODUCTION)


def figure_page() -> str:
    """Return the text of docs/figure-keys.md."""
    sections = {
        f"{word} `{kind_of(model)}`": model
        for word in ("Figure", "Table")
        for model in models_in(defined(f"{word}Spec"))
    }
    page = Page(sections, {defined("Text"): "a text for the reader"}, filled_in=("printed_states",))
    return page.text(FIGURE_INTRODUCTION)


@cache
def modules() -> list[types.ModuleType]:
    """Import the whole package, except for the scripts that only Snakemake can run."""
    found = pkgutil.walk_packages(cdident.__path__, "cdident.")
    return [import_module(module.name) for module in found if "compat" not in module.name]


def defined(name: str) -> Any:
    """Find the one object of this name in the package, whichever module holds it."""
    found = {id(one): one for module in modules() if (one := vars(module).get(name)) is not None}
    # A class that is not one of settings, such as matplotlib's Text, is not meant.
    ours = [
        one for one in found.values() if not isinstance(one, type) or issubclass(one, BaseModel)
    ]
    if len(ours) != 1:
        raise LookupError(f"cdident has {len(ours)} objects named {name}; update {__file__}")
    return ours[0]


def models_in(annotation: object) -> Iterator[Model]:
    """Yield the models in a type such as `tuple[Layer, ...] | None`."""
    if inspect.isclass(annotation) and not typing.get_args(annotation):
        if issubclass(annotation, BaseModel):
            yield annotation
    else:
        for argument in typing.get_args(annotation):
            yield from models_in(argument)


def kind_of(model: Model) -> str | None:
    """Return the one value that a model's key `kind` may have, if it may have only one."""
    field = model.model_fields.get("kind")
    values = typing.get_args(field.annotation) if field else ()
    return values[0] if len(values) == 1 else None


@cache
def field_docstrings(cls: type) -> dict[str, str]:
    """Return the docstrings that stand under the fields in the body of one class."""
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(cls))).body
    found = {}
    for statement, following in pairwise(definition.body):
        match statement, following:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=text)):
                found[name] = text
    return found


def meaning(model: Model, name: str) -> str:
    """Return the description of a key, which may be inherited, or nothing if it has none."""
    ours = (base for base in model.__mro__ if base.__module__.startswith("cdident."))
    texts = (field_docstrings(base).get(name) for base in ours)
    return " ".join(next(filter(None, texts), model.model_fields[name].description or "").split())


def limits(rules: Collection[object]) -> str:
    """Put the bounds on a number into words."""
    words = [
        phrase.format(f"{bound:,.10g}")
        for rule in rules
        for name, phrase in LIMITS.items()
        if (bound := getattr(rule, name, None)) is not None
    ]
    return f" ({', '.join(words)})" if words else ""


def anchor(heading: str) -> str:
    """Return the anchor that GitHub and the site give a heading."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


class Page:
    """A page with a section for each of some models, and then for each model that they contain.

    Args:
        sections: The first models, by their headings.
        elsewhere: The words for models that get no section on this page.
        common: A base class that has its own section, so that its keys are not repeated.
        filled_in: Keys that the loader sets, and that are therefore left out.
        optional: Keys that the loader sets unless the file does.
    """

    def __init__(
        self,
        sections: dict[str, Model],
        elsewhere: dict[Model, str] | None = None,
        common: Model | None = None,
        filled_in: Collection[str] = (),
        optional: Collection[str] = (),
    ) -> None:
        self.elsewhere, self.common = elsewhere or {}, common
        self.filled_in, self.optional = filled_in, optional
        self.first = list(sections.items())
        self.headings = {model: heading for heading, model in self.first}
        self.name_inner_models()

    def keys(self, model: Model) -> dict[str, FieldInfo]:
        """Return the fields that a user may set in one section."""
        left_out = {*self.filled_in, *getattr(model, "unused", ())}
        if kind_of(model):
            left_out.add("kind")
        if self.common and model is not self.common and issubclass(model, self.common):
            left_out.update(self.common.model_fields)
        return {
            name: field
            for name, field in model.model_fields.items()
            if name not in left_out
            and not any(getattr(rule, "max_length", None) == 0 for rule in field.metadata)
        }

    def name_inner_models(self) -> None:
        """Head each inner model with the keys that hold it, and its owner if that is needed."""
        holders: dict[Model, dict[str, Model]] = defaultdict(dict)
        models = list(self.headings)
        for model in models:  # The list grows as inner models are found.
            for name, field in self.keys(model).items():
                for inner in models_in(field.annotation):
                    if inner not in self.elsewhere and inner not in self.headings:
                        holders[inner].setdefault(field.alias or name, model)
                        models += [inner] * (inner not in models)
        short = {
            inner: ", ".join(f"`{key}`" for key in keys)
            + (f" of the kind `{kind_of(inner)}`" if kind_of(inner) else "")
            for inner, keys in holders.items()
        }
        self.inner = {}
        for inner, heading in short.items():
            if list(short.values()).count(heading) > 1:
                owner = next(iter(holders[inner].values()))
                heading += f" in {(self.headings | self.inner)[owner].lower()}"
            self.inner[inner] = heading

    def text(self, introduction: str) -> str:
        """Return the whole page."""
        sections = [*self.first, *((heading, model) for model, heading in self.inner.items())]
        return "\n".join([introduction, *(self.section(*section) for section in sections)])

    def section(self, heading: str, model: Model) -> str:
        """Describe one model: its docstring, up to any section for Python, and its keys."""
        docstring = "" if model is self.common else inspect.cleandoc(model.__doc__ or "")
        words = re.split(r"^(?:Args|Attributes|Raises):$", docstring, flags=re.MULTILINE)[0].strip()
        rows = [self.row(model, name, field) for name, field in self.keys(model).items()]
        table = "\n".join(["| Key | Meaning and values |", "| --- | --- |", *rows]) if rows else ""
        return "\n\n".join(filter(None, [f"## {heading}", words, table])) + "\n"

    def row(self, model: Model, name: str, field: FieldInfo) -> str:
        """Describe one key: its meaning, the values that it takes, and its default."""
        values = self.values(field.annotation, field.metadata)
        if not field.is_required():
            default = field.get_default(call_default_factory=True)
            if default not in (None, "", (), {}) and not any(models_in(field.annotation)):
                shown = json.dumps(to_jsonable_python(default), ensure_ascii=False)
                values += "; by default `{}`".format(shown.replace('"', ""))
        elif not (model is self.common and name in self.optional):
            values += "; required"
        cell = "<br>".join(filter(None, [meaning(model, name), f"*{values}*"]))
        return "| `{}` | {} |".format(field.alias or name, cell.replace("|", r"\|"))

    def values(self, annotation: Any, rules: Collection[Any] = ()) -> str:
        """Put a type and its constraints into words."""
        return either(self.choices(annotation, rules))

    def choices(self, annotation: Any, rules: Collection[Any]) -> list[str]:
        """Return the words for each alternative of a type, with a link for any model in it."""
        origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
        longest = next((rule.max_length for rule in rules if hasattr(rule, "max_length")), None)
        if origin is typing.Annotated:
            more = [rule for one in arguments[1:] for rule in getattr(one, "metadata", [one])]
            return self.choices(arguments[0], [*rules, *more])
        if origin is typing.Literal:
            return ["`{}`".format(json.dumps(value).strip('"')) for value in arguments]
        if origin in (typing.Union, types.UnionType):
            given = [one for one in arguments if one is not types.NoneType]
            return [words for one in given for words in self.choices(one, rules)]
        if origin is dict:
            names = self.values(arguments[0]) if typing.get_origin(arguments[0]) else "names"
            return [f"a mapping from {names} to {self.values(arguments[1])}"]
        if origin is tuple and arguments[-1] is not Ellipsis:
            items = either([self.values(one) for one in arguments])
            return [f"a list of {len(arguments)}, each {items}"]
        if origin in (tuple, list):
            length = f" of up to {longest:,}" if longest else ""
            return [f"a list{length}, each {self.values(arguments[0])}"]
        if annotation in self.elsewhere:
            return [self.elsewhere[annotation]]
        if heading := (self.headings | self.inner).get(annotation):
            words = f"`{kind_of(annotation)}`" if kind_of(annotation) else "a section of keys"
            return [f"[{words}](#{anchor(heading)})"]
        if annotation is bool:
            return ["`true`", "`false`"]
        return [PLAIN_TYPES.get(annotation, "a value of more than one form") + limits(rules)]


def either(choices: list[str]) -> str:
    """Join alternatives, as in "a, b or c"."""
    *others, last = dict.fromkeys(choices)
    return f"{', '.join(others)} or {last}" if others else last
