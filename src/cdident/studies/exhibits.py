"""What the entry of a figure or a table takes from the rest of the config."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from cdident.studies.config import Config
from cdident.studies.experiment import Experiment
from cdident.studies.published import EXPLAINED
from cdident.studies.quoting import behind, with_quotes
from cdident.studies.verdicts import printed_state


def completed_figure(
    entry: dict[str, Any], config: Config, experiments: Mapping[str, Experiment]
) -> dict[str, Any]:
    style = config.style.model_dump(mode="json", exclude_unset=True) | entry.get("style", {})
    return dict(with_quotes(entry, experiments) | ({"style": style} if style else {}))


def completed_table(
    name: str,
    entry: dict[str, Any],
    config: Config,
    experiments: Mapping[str, Experiment],
    published: list[dict[str, str]],
) -> dict[str, Any]:
    """What the entry states itself stands."""
    added: dict[str, Any] = {"math": True} if config.style.math else {}
    sources = [x for x in behind(entry.get("data", []), experiments) if x.has_replicates]
    if entry["kind"] == "pivot" and sources:
        added["replicates"] = sorted({spec.replicates for spec in sources})
        if states := _printed_states(name.removesuffix(EXPLAINED), sources[0], published):
            added["printed_states"] = states
    return dict(added | with_quotes(entry, experiments))


def _printed_states(
    item: str, spec: Experiment, published: list[dict[str, str]]
) -> dict[str, dict[str, str]]:
    """What round-off did to each printed row that has an ensemble, by its case and its method."""
    ensemble, rows = getattr(spec, "ensemble", None), defaultdict(list)
    methods = [label for label, x in getattr(spec, "methods", {}).items() if x == ensemble]
    for cell in published:
        if cell["item"] == item and cell["method"] in methods:
            rows[cell["case"], cell["method"]].append((cell["expect"], cell["printed"]))
    states: dict[str, dict[str, str]] = defaultdict(dict)
    for (case, method), row in rows.items():
        states[case][method] = printed_state(row)
    return dict(states)
