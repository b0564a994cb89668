"""The reference of the command line, from the same declarations that give `--help`."""

import inspect
from importlib import import_module
from importlib.metadata import entry_points
from itertools import groupby
from typing import Any

import typer

INTRODUCTION = """\
# Commands

These are all the commands and flags, as `cdident COMMAND --help` lists them. `cdident --version`
prints the version.

Results go to standard output, and progress and warnings to standard error. The exit code is 2 if
the input was wrong. It is 1 if a computation did not converge or cannot be trusted, or if an audit
found a fault.
"""
GUIDES = {
    "read": "[Reading files](reading-files.md)",
    "fit": "[Fitting your own measurements](your-data.md)",
    "boundary": "[Recovering a boundary](boundaries.md#recovering-a-boundary)",
    "design": "[Designing an experiment](boundaries.md#designing-an-experiment)",
    "simulate": "[Problem files](problem-files.md)",
    "audit": "[Auditing](auditing.md)",
    "init": "[Reproducing the dissertation](reproducing.md)",
}


def commands_page() -> str:
    """Return the text of docs/commands.md."""
    (script,) = entry_points(group="console_scripts", name="cdident")
    names = vars(import_module(script.module))
    (app,) = (one for one in names.values() if isinstance(one, typer.Typer))
    commands = typer.main.get_command(app).commands
    return "\n".join([INTRODUCTION, *(section(*command) for command in commands.items())])


def section(name: str, command: Any) -> str:
    """Describe one command, with a table for each group of flags that its help has."""
    lines = [f"## cdident {name}", "", inspect.cleandoc(command.help)]
    if name in GUIDES:
        lines += ["", f"See also: {GUIDES[name]}."]
    context = command.make_context(name, [], resilient_parsing=True)
    shown = [one for one in command.get_params(context) if not one.hidden and one.name != "help"]
    shown.sort(key=place)
    for title, parameters in groupby(shown, key=group):
        lines += ["", f"| {title} | Meaning |", "| --- | --- |"]
        lines += [row(parameter, context) for parameter in parameters]
    return "\n".join(lines) + "\n"


def group(parameter: Any) -> str:
    """Return the title of the table in which an argument or a flag belongs."""
    is_argument = parameter.param_type_name == "argument"
    return parameter.rich_help_panel or ("Argument" if is_argument else "Flag")


def place(parameter: Any) -> tuple[bool, bool, str]:
    """Sort the arguments first, the ordinary flags next, and the named groups of flags last."""
    return group(parameter) != "Argument", group(parameter) != "Flag", group(parameter)


def row(parameter: Any, context: Any) -> str:
    """Describe one argument or flag."""
    if parameter.param_type_name == "argument":
        name = parameter.name.upper() + ("..." if parameter.nargs == -1 else "")
        usage = f"`{name}`" if parameter.required else f"`[{name}]`"
    elif parameter.is_flag:
        usage = ", ".join(f"`{flag}`" for flag in (*parameter.opts, *parameter.secondary_opts))
    else:
        usage = f"`{parameter.opts[0]} {parameter.metavar or parameter.display_type(context)}`"
    meaning = " ".join((parameter.help or "").split())
    if parameter.default is not None and parameter.default is not False:
        meaning += f" Default: `{parameter.default}`."
    return "| {} | {} |".format(*(cell.replace("|", r"\|") for cell in (usage, meaning)))
