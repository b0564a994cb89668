"""Completing the entries of figures and tables from the rest of the config.

A job is given only its own entry, so that an edit to another reruns nothing. The entry must
therefore hold all that it takes from elsewhere: the shared style, facts about its experiments, and
the settings that its captions quote, as in {{sigma}}.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cdident.errors import InputError
from cdident.render.language.numbers import format_number
from cdident.render.language.vocabulary import Language, label
from cdident.studies.config import Config
from cdident.studies.experiment import Experiment
from cdident.studies.published import EXPLAINED
from cdident.studies.simulation import ProblemExperiment
from cdident.studies.verdicts import printed_state

_QUOTE = re.compile(r"\{\{ ?(?:(?P<experiment>[\w.+-]+):)?(?P<key>[A-Za-z][\w.=+-]*) ?\}\}")
# The dissertation's numbers for the Gillijns-De Moor filters.
_ALGORITHMS = {"unbiased": "3.1", "mvu": "3.2", "sqrt": "3.3"}
# Smaller numbers are written as powers of ten.
_SMALLEST_DECIMAL = 2e-4


@dataclass
class Exhibits:
    """The rest of the config, as far as figures and tables draw on it.

    Attributes:
        config: The settings of the run.
        experiments: The experiments by name.
        published: The rows of the file of printed values.
    """

    config: Config
    experiments: Mapping[str, Experiment]
    published: list[dict[str, str]]

    def completed_figure(self, entry: dict[str, Any]) -> dict[str, Any]:
        """Return a figure's entry with its quotes filled in, and with the style of the config."""
        shared = self.config.style.model_dump(mode="json", exclude_unset=True)
        style = shared | entry.get("style", {})
        return dict(self._with_quotes(entry, entry) | ({"style": style} if style else {}))

    def completed_table(self, name: str, entry: dict[str, Any]) -> dict[str, Any]:
        """Return a table's entry with its quotes filled in, and with the facts for its notes.

        Those are the numbers of replicates and the states of the printed rows. A key that the entry
        gives itself is kept.
        """
        added: dict[str, Any] = {"math": True} if self.config.style.math else {}
        sources = [x for x in self._sources(entry.get("data", [])) if x.has_replicates]
        if entry["kind"] == "pivot" and sources:
            added["replicates"] = sorted({spec.replicates for spec in sources})
            if states := _printed_states(name.removesuffix(EXPLAINED), sources[0], self.published):
                added["printed_states"] = states
        return dict(added | self._with_quotes(entry, entry))

    @cached_property
    def settings(self) -> dict[str, dict[str, Any]]:
        """The settings of each experiment as plain data."""
        return {name: spec.model_dump(mode="json") for name, spec in self.experiments.items()}

    def _sources(self, names: Iterable[str]) -> Iterator[Experiment]:
        """Yield the experiments of these names, with the points of a sweep in the sweep's place."""
        for spec in (self.experiments[name] for name in names if name in self.experiments):
            yield from self._sources(spec.data) if spec.kind == "joined" else [spec]

    def _with_quotes(self, part: Any, entry: dict[str, Any]) -> Any:
        """Return a part of an entry, with the quotes in all its texts filled in."""
        if isinstance(part, dict) and part.keys() == {"en", "ru"}:
            return {x: self._filled(part[x], x, entry) for x in ("en", "ru")}
        if isinstance(part, dict):
            return {key: self._with_quotes(value, entry) for key, value in part.items()}
        if isinstance(part, list):
            return [self._with_quotes(value, entry) for value in part]
        return part

    def _filled(self, text: str, language: Language, entry: dict[str, Any]) -> str:
        """Fill in one text. A quote must have one value in all the data that the entry shows."""

        def quoted(match: re.Match[str]) -> str:
            quote, named, key = match[0], match["experiment"], match["key"]
            names, select = [named] if named else entry.get("data", []), entry.get("select", {})
            cases = None if named else select.get("case")
            sources = [
                quotable
                for spec in self._sources(names)
                for quotable in _quotable(spec, self.settings[spec.name], cases, language)
            ]
            found = [_look_up(one | {"select": select}, key) for one in sources or [{}]]
            if any(value is None or isinstance(value, dict) for value in found):
                raise InputError(f"{quote}: is no setting of {', '.join(names) or 'this entry'}")
            words = list(dict.fromkeys(_in_words(value, language) for value in found))
            if len(words) > 1:
                fix = "select one case, or name one experiment, as in {{NAME:sigma}}"
                raise InputError(f"{quote}: is both {words[0]} and {words[1]} here; {fix}")
            return words[0]

        return _QUOTE.sub(quoted, text)


def _printed_states(
    item: str, spec: Experiment, published: list[dict[str, str]]
) -> dict[str, dict[str, str]]:
    """Say what round-off did to each printed row that has an ensemble, by case and by method."""
    ensemble, rows = getattr(spec, "ensemble", None), defaultdict(list)
    methods = [label for label, x in getattr(spec, "methods", {}).items() if x == ensemble]
    for cell in published:
        if cell["item"] == item and cell["method"] in methods:
            rows[cell["case"], cell["method"]].append((cell["expect"], cell["printed"]))
    states: dict[str, dict[str, str]] = defaultdict(dict)
    for (case, method), row in rows.items():
        states[case][method] = printed_state(row)
    return dict(states)


def _quotable(
    spec: Experiment, settings: dict[str, Any], cases: Any, language: Language
) -> Iterator[dict[str, Any]]:
    """Yield all that can be quoted from an experiment, once for each of the selected `cases`."""
    if not isinstance(spec, ProblemExperiment):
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
        assumed, true = np.array(spec.variance(case)), np.array(spec.true_variance(case))
        assumed, true = (x.diagonal() if x.ndim == 2 else x for x in (assumed, true))
        noise = {"variance": assumed.tolist(), "sigma": np.sqrt(true).tolist()}
        yield settings["problem"] | settings | derived | noise


def _look_up(settings: Any, key: str) -> Any:
    """Return the setting with a dotted key, or None.

    A number picks from a list, counting from 0. A label may itself hold dots.
    """
    if isinstance(settings, list):
        settings = {str(i): value for i, value in enumerate(settings)}
    for name, value in settings.items() if isinstance(settings, dict) else ():
        if key == name:
            return None if value == [] else value
        if key.startswith(f"{name}."):
            return _look_up(value, key.removeprefix(f"{name}."))
    return None


def _in_words(value: Any, language: Language) -> str:
    """Write a setting as a caption shows it."""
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
