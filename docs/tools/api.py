"""The API reference, as Markdown for Sphinx, from the public names and their docstrings.

The docstrings are Markdown with Google's sections. A class that has no public name is included if
a public function returns it, or if a documented attribute holds it.
"""

import inspect
import re
import textwrap
import typing
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from types import ModuleType

import griffe
from keys import meaning
from pydantic import BaseModel

import cdident


def api_reference() -> str:
    """Return the sections that follow the introduction in docs/api.md."""
    library, workflow = public_objects(cdident), public_objects(cdident.workflow)
    functions = {name: one for name, one in library.items() if not inspect.isclass(one)}
    classes = {name: one for name, one in library.items() if inspect.isclass(one)}
    results = result_classes([*functions.values(), *classes.values()])
    return "".join(
        [
            section("Functions", "cdident", functions),
            section("Classes", "cdident", classes),
            section("Results", None, results),
            section("For rules and scripts", "cdident.workflow", workflow),
        ]
    )


def public_objects(package: ModuleType) -> dict[str, object]:
    """Return a package's public functions and classes by name."""
    objects = {name: getattr(package, name) for name in package.__all__}
    return {name: one for name, one in objects.items() if not inspect.ismodule(one)}


def is_ours(one: object) -> bool:
    """Tell whether a class or a function is defined in cdident."""
    return str(getattr(one, "__module__", "")).startswith("cdident.")


def result_classes(public: list[object]) -> dict[str, type]:
    """Find the classes without a public name that the public objects lead to."""
    found, waiting = [], list(public)
    while waiting:
        for cls in classes_given_by(waiting.pop()):
            if cls not in found and cls not in public:
                found.append(cls)
                waiting.append(cls)
    by_name = {cls.__name__: cls for cls in sorted(found, key=lambda cls: cls.__name__)}
    if len(by_name) < len(found):
        raise ValueError(f"two classes of results have one name; rename one of {found}")
    return by_name


def classes_given_by(one: object) -> Iterator[type]:
    """Yield our classes that a function returns, or that a class's documented members hold."""
    if not inspect.isclass(one):
        yield from classes_in(inspect.get_annotations(one).get("return"))
    elif not issubclass(one, BaseModel):  # The pages of keys describe what settings hold.
        documented = attributes(one)
        for base in one.__mro__:
            for name, annotation in inspect.get_annotations(base).items():
                if name in documented:
                    yield from classes_in(annotation)
        for method in methods(one).values():
            yield from classes_given_by(method)


def classes_in(annotation: object) -> Iterator[type]:
    """Yield our classes in a type such as `dict[str, Estimate] | None`, except for protocols."""
    if inspect.isclass(annotation) and is_ours(annotation):
        if typing.Protocol not in annotation.__bases__ and not issubclass(annotation, BaseModel):
            yield annotation
    else:
        for argument in typing.get_args(annotation):
            yield from classes_in(argument)


def parsed(docstring: str | None) -> list[griffe.DocstringSection]:
    """Split a docstring into its text and its sections."""
    options = {"returns_multiple_items": False, "returns_named_value": False, "warnings": False}
    return griffe.Docstring(inspect.cleandoc(docstring or "")).parse("google", **options)


@cache
def manual() -> str:
    """Return the text of the hand-written pages."""
    texts = [page.read_text("utf-8") for page in Path(__file__).parents[1].glob("*.md")]
    return " ".join(text for text in texts if not text.startswith("<!--"))


def members(cls: type) -> dict[str, object]:
    """Return the methods and properties of a class that its docstring or the manual names.

    The others serve the package itself, and the reference must not promise them to users.
    """
    bases = list(filter(is_ours, cls.__mro__))
    docstrings = " ".join(base.__doc__ or "" for base in bases)
    found = {}
    for name in (name for base in bases for name in vars(base) if not name.startswith("_")):
        member = getattr(cls, name, None)
        alone = f"`{name}(" if is_method(member) else f"`{name}`"
        in_manual = any(form in manual() for form in (alone, f".{name}(", f".{name}`"))
        if in_manual or re.search(rf"`\.?{name}\b", docstrings):
            found[name] = member
    return found


def methods(cls: type) -> dict[str, object]:
    """Return the documented methods of a class."""
    return {name: one for name, one in members(cls).items() if is_ours(one) and is_method(one)}


def attributes(cls: type) -> dict[str, str]:
    """Return the descriptions of the documented attributes and properties of a class."""
    found: dict[str, str] = {}
    for base in filter(is_ours, cls.__mro__):
        for part in parsed(base.__doc__):
            for item in part.value if part.kind.value == "attributes" else ():
                found.setdefault(item.name, item.description)
    if issubclass(cls, BaseModel):
        return {name: meaning(cls, name) for name in cls.model_fields} | found
    for name, member in members(cls).items():
        if isinstance(member, property | cached_property):
            found.setdefault(name, member.__doc__ or "")
    return found


def is_method(member: object) -> bool:
    """Tell whether a member is a method. `inspect.isroutine` also takes a cached property."""
    return inspect.isfunction(member) or inspect.ismethod(member)


def section(title: str, package: str | None, objects: dict[str, object]) -> str:
    """Write one part of the reference: a table of first lines, and then each object in full."""
    lines = [f"\n## {title}\n", f"```{{py:currentmodule}} {package}\n```\n"]
    lines += ["| Name | Summary |", "| --- | --- |"]
    for name, one in objects.items():
        summary = " ".join(own_docstring(one).partition("\n\n")[0].split()).replace("|", r"\|")
        lines.append(f"| {{py:obj}}`{name}` | {summary} |")
    for name, one in objects.items():
        if inspect.isclass(one):
            lines.append(class_entry(name, one, has_public_name=package is not None))
        else:
            lines.append(function_entry("function", name, one))
    return "\n".join(lines) + "\n"


def own_docstring(one: object) -> str:
    """Return a docstring, but not the signature that a dataclass gives itself in place of one."""
    text = inspect.cleandoc(one.__doc__ or "")
    return "" if text.startswith(f"{one.__name__}(") else text


def class_entry(name: str, cls: type, has_public_name: bool) -> str:
    """Describe a class. Only one that has a public name is shown with its arguments."""
    is_called = has_public_name and not issubclass(cls, Exception)
    body = described(own_docstring(cls))
    if is_ours(cls.__init__):
        body += described(cls.__init__.__doc__)
    body += listed("Attributes", attributes(cls))
    body += [function_entry("method", *method) for method in methods(cls).items()]
    head = name + (signature(cls) if is_called else "")
    return "\n\n".join([f"\n``````{{py:class}} {head}", *body, "``````"])


def function_entry(kind: str, name: str, function: object) -> str:
    """Describe a function or a method, with a link to the class of its result."""
    results = " | ".join(cls.__name__ for cls in classes_given_by(function))
    returned = inspect.get_annotations(function).get("return")
    arrow = f" -> {results}" if results and inspect.isclass(returned) else ""
    head = f"\n`````{{py:{kind}}} {name}{signature(function)}{arrow}"
    return "\n\n".join([head, *described(inspect.getdoc(function)), "`````"])


class Shown(str):
    """A default value that prints as this text."""

    def __repr__(self) -> str:
        return str(self)


def signature(function: object) -> str:
    """Write the arguments and their defaults. The docstring gives their types in words."""
    arguments = []
    for argument in inspect.signature(function).parameters.values():
        default = argument.default
        if default is not argument.empty and ("<" in repr(default) or len(repr(default)) > 40):
            default = Shown("...")
        if argument.name != "self":
            arguments.append(argument.replace(annotation=argument.empty, default=default))
    return str(inspect.Signature(arguments))


def described(docstring: str | None) -> list[str]:
    """Turn a docstring into blocks of Markdown. `class_entry` adds the attributes."""
    blocks = []
    for part in parsed(docstring):
        match part.kind.value:
            case "text":
                blocks.append(part.value)
            case "parameters":
                blocks += listed("Arguments", {one.name: one.description for one in part.value})
            case "raises":
                items = {str(one.annotation): one.description for one in part.value}
                blocks += listed("Raises", items)
            case "returns" | "yields":
                # griffe takes any words before a colon for the name of a type.
                (one,) = part.value
                words = ": ".join(filter(None, [one.annotation, one.description]))
                blocks.append(defined(part.kind.value.capitalize(), words))
            case "examples":
                blocks += [f"```python\n{text}\n```" for _, text in part.value]
            case "admonition":
                blocks.append(defined(part.title, part.value.description))
            case "attributes":
                pass
            case other:
                raise ValueError(f"the reference cannot show a section of the kind {other}")
    return blocks


def listed(title: str, items: dict[str, str]) -> list[str]:
    """Write names and their descriptions under a title, or nothing if there are none."""
    lines = [f"- `{name}`: {' '.join(words.split())}".rstrip(": ") for name, words in items.items()]
    return [defined(title, "\n".join(lines))] if lines else []


def defined(title: str, text: str) -> str:
    """Write one entry of a definition list."""
    return f"{title}\n: {textwrap.indent(text, '  ').lstrip()}"
