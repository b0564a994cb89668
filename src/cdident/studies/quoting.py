"""Settings that a caption or a label quotes from its experiment, as in {{sigma}}."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cdident.errors import InputError
from cdident.render.language.numbers import format_number
from cdident.render.language.vocabulary import Language, label
from cdident.studies.experiment import Experiment
from cdident.studies.sensing import Sensing

_QUOTE = re.compile(r"\{\{ ?(?:([\w.+-]+):)?([A-Za-z][\w.=+-]*) ?\}\}")
# The dissertation's numbers for the Gillijns-De Moor filters.
_ALGORITHMS = {"unbiased": "3.1", "mvu": "3.2", "sqrt": "3.3"}
# Smaller numbers are written as powers of ten.
_SMALLEST_DECIMAL = 2e-4


def with_quotes(entry: Any, experiments: Mapping[str, Experiment], whole: Any = None) -> Any:
    """A figure's or a table's entry, as plain data, with the settings in each of its texts."""
    whole = entry if whole is None else whole
    if isinstance(entry, dict) and entry.keys() == {"en", "ru"}:
        return {x: _filled(entry[x], x, whole, experiments) for x in ("en", "ru")}
    if isinstance(entry, dict):
        return {key: with_quotes(value, experiments, whole) for key, value in entry.items()}
    if isinstance(entry, list):
        return [with_quotes(value, experiments, whole) for value in entry]
    return entry


def behind(names: list[str], experiments: Mapping[str, Experiment]) -> Iterator[Experiment]:
    """The experiments of these names, with the points of a sweep in its place."""
    for spec in (experiments[name] for name in names if name in experiments):
        yield from behind(list(spec.data), experiments) if spec.kind == "joined" else [spec]


def _filled(
    text: str, language: Language, entry: dict[str, Any], experiments: Mapping[str, Experiment]
) -> str:
    def quoted(match: re.Match[str]) -> str:
        names, select = [match[1]] if match[1] else entry.get("data", []), entry.get("select", {})
        sources = [
            settings
            for spec in behind(names, experiments)
            for settings in _settings(spec, None if match[1] else select.get("case"), language)
        ]
        found = [_look_up(one | {"select": select}, match[2]) for one in sources or [{}]]
        if any(value is None or isinstance(value, dict) for value in found):
            raise InputError(f"{match[0]}: is no setting of {', '.join(names) or 'this entry'}")
        words = list(dict.fromkeys(_in_words(value, language) for value in found))
        if len(words) > 1:
            fix = "select one case, or name one experiment, as in {{NAME:sigma}}"
            raise InputError(f"{match[0]}: is both {words[0]} and {words[1]} here; {fix}")
        return words[0]

    return _QUOTE.sub(quoted, text)


def _settings(spec: Experiment, cases: Any, language: Language) -> Iterator[dict[str, Any]]:
    """All that can be quoted, once for each of the selected `cases`."""
    settings = spec.model_dump(mode="json")
    if not isinstance(spec, Sensing):
        yield settings.get("problem", {}) | settings
        return
    problem, methods = spec.problem, settings.get("methods", {})
    kinds = {end.kind for end in problem.ends.values()}
    used = [settings["method"]] if settings.get("method") else methods.values()
    derived = {
        "positions": problem.positions.tolist(),
        "ends": label(f"ends.{kinds.pop() if len(kinds) == 1 else 'mixed'}", language),
        "algorithm": [_ALGORITHMS[x] for x in used if isinstance(x, str) and x in _ALGORITHMS],
    }
    chosen = [cases] if isinstance(cases, str) else cases or spec.cases
    for case in (case for case in chosen if case in spec.cases):
        told, true = (np.array(of(case)) for of in (spec.variance, spec.true_variance))
        told, true = (x.diagonal() if x.ndim == 2 else x for x in (told, true))
        noise = {"variance": told.tolist(), "sigma": np.sqrt(true).tolist()}
        yield settings["problem"] | settings | derived | noise


def _look_up(settings: Any, key: str) -> Any:
    """A number picks from a list, counting from 0. A label may itself hold dots."""
    if isinstance(settings, list):
        settings = {str(i): value for i, value in enumerate(settings)}
    for name, value in settings.items() if isinstance(settings, dict) else ():
        if key == name:
            return None if value == [] else value
        if key.startswith(f"{name}."):
            return _look_up(value, key.removeprefix(f"{name}."))
    return None


def _in_words(value: Any, language: Language) -> str:
    if isinstance(value, list):
        *first, last = (_in_words(one, language) for one in value)
        return f"{', '.join(first)} {label('and', language)} {last}" if first else last
    if isinstance(value, bool):
        return label("yes" if value else "no", language)
    if isinstance(value, int):
        return format_number(value, ".0f")
    if isinstance(value, float):
        if 0 < abs(value) < _SMALLEST_DECIMAL:
            decimals = f"{value:.5e}".partition("e")[0].rstrip("0").partition(".")[2]
            return format_number(value, f".{len(decimals)}e")
        return format_number(value)
    # A formula, with the signs that a reader expects.
    text = re.sub(r"^abs\((\w+\([^()]*\))\)$", r"|\1|", str(value))
    return re.sub(r"\bpi\b", "π", text).replace("*", "·")
