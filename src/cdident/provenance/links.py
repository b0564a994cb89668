"""Which parts of the config a job was made from, so that the audit can tell when they change."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from cdident.provenance.record import Setting

# `cd.workflow.load_project` leaves what it read under this key of Snakemake's `config`, which is
# all that a `script:` is given besides its own job.
PROJECT_KEY = "cdident_project"
# The start of the place of a key in config.yaml. Any other place is that of an entry.
SETTINGS = "config.yaml"
ABSENT = object()


def look_up(tree: Any, place: list[str]) -> Any:
    """The value at a place in nested mappings, or ABSENT."""
    for key in place:
        tree = tree.get(key, ABSENT) if isinstance(tree, Mapping) else ABSENT
    return tree


def settings_used(
    config: Mapping[str, Any], params: Mapping[str, Any], wildcards: list[str], source: str
) -> list[Setting]:
    """The entries and the keys of the config that a job's params or its script's `source` name."""
    project = config.get(PROJECT_KEY, {})
    if "tree" not in project:
        return []
    tree = project["tree"]
    places = [
        (name, place)
        for name, value in params.items()
        for place in _entries(tree, name, value, wildcards)
    ]
    read = re.findall(r"""config(?:\[|\.get\()\s*["']([^"']+)""", source)
    for key in tree[SETTINGS]:
        value = config.get(key, ABSENT)
        # Our keys have common values, such as 4, so for them the name must agree too.
        if key in project["own_keys"]:
            used = any(_holds(value, param) for param in params.values())
        else:
            used = params.get(key, ABSENT) == tree[SETTINGS][key]
        if used or key in read:
            places.append((key, [SETTINGS, key]))
    return [Setting(name=name, place=at, value=look_up(tree, at)) for name, at in places]


def config_files(project: Mapping[str, Any], used: list[Setting]) -> tuple[str, ...]:
    """The files in which those settings are written. A job that is recomputed is told them."""
    origins = project.get("origins", {})
    files = (file for setting in used for file in origins.get("/".join(setting.place), ()))
    return tuple(project.get("config_files") or dict.fromkeys(files))


def _entries(tree: Any, name: str, value: Any, wildcards: list[str]) -> Iterator[list[str]]:
    """The entry that a param is named after: `figure` stands for the figure of the job's name.

    The rule may have changed the entry, so only a whole group has to be equal to the param.
    """
    group = name if name in tree else f"{name}s"
    keys = [str(value["name"])] if isinstance(value, dict) and "name" in value else wildcards
    for depth in range(len(keys), -1, -1):
        entry = look_up(tree, place := [group, *keys[:depth]])
        if type(entry) is type(value) and (depth or entry == value):
            yield place
            return


def _holds(setting: Any, param: Any) -> bool:
    inner = setting.values() if isinstance(setting, dict) else ()
    same = setting == param and isinstance(setting, bool) == isinstance(param, bool)
    return same or any(_holds(one, param) for one in inner)
