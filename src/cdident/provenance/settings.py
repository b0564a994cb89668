"""Which parts of the config a job used, so that the audit can tell when they change.

A script is not told where its params came from, so this is inferred from their names and values.
The config is seen as one tree of nested mappings, and a part of it is named by its place there:
["figures", "figure-3.5"] is an entry, and ["config.yaml", "language"] is a key of the main file.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from cdident.provenance.record import Setting

# `cd.workflow.load_project` leaves what it read under this key of Snakemake's `config`, which is
# all that a `script:` is given besides its own job.
PROJECT_KEY = "cdident_project"
# The branches of the tree that hold our keys of config.yaml, and the user's own.
OUR_KEYS, OWN_KEYS = "config.yaml", "own keys"
ABSENT = object()


def look_up(tree: Any, place: list[str]) -> Any:
    """The value at a place in nested mappings, or ABSENT."""
    for key in place:
        tree = tree.get(key, ABSENT) if isinstance(tree, Mapping) else ABSENT
    return tree


def settings_used(
    config: Mapping[str, Any], params: Mapping[str, Any], wildcards: list[str], reader: str
) -> list[Setting]:
    """The parts of the config that a job used. `reader` is its code, if that reads the config."""
    if (tree := look_up(config, [PROJECT_KEY, "tree"])) is ABSENT:
        return []
    used = [(name, at) for name in params for at in _entry(tree, name, params[name], wildcards)]
    for key, value in tree[OUR_KEYS].items():
        # These have common values, such as 4, so a param must have the key's name too.
        if params.get(key, ABSENT) == value or f'"{key}"' in reader.replace("'", '"'):
            used.append((key, [OUR_KEYS, key]))
    if reader:
        # There is no telling which keys the code asks for, and it may ask for one that is absent.
        used.append(("", [OWN_KEYS]))
    else:
        keys = (key for key in tree[OWN_KEYS] if _holds(config.get(key), [*params.values()]))
        used += [(key, [OWN_KEYS, key]) for key in keys]
    return [Setting(name=name, place=at, value=look_up(tree, at)) for name, at in used]


def _entry(tree: Any, name: str, value: Any, wildcards: list[str]) -> Iterator[list[str]]:
    """The place of the entry that a param is named after, if there is one.

    The param `figure` of the job for figure-3.5 stands for ["figures", "figure-3.5"], even if the
    rule has changed it. The param `figures` stands for them all only if it is equal to them.
    """
    group = name if name in tree else f"{name}s"
    keys = [str(value["name"])] if isinstance(value, dict) and "name" in value else wildcards
    for place in ([group, *keys[:depth]] for depth in range(len(keys), 0, -1)):
        if type(look_up(tree, place)) is type(value):
            yield place
            return
    if look_up(tree, [group]) == value:
        yield [group]


def _holds(setting: Any, params: list[Any]) -> bool:
    """Whether a setting, or a value in one of its sections, is one of the params."""
    inner = setting.values() if isinstance(setting, dict) else ()
    same = any(
        setting == one and isinstance(setting, bool) == isinstance(one, bool) for one in params
    )
    return same or any(_holds(one, params) for one in inner)
