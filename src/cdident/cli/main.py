"""The entry point. A command's module imports its heavy dependencies only when it runs."""

import sys
from importlib import import_module
from importlib.util import find_spec

import typer

from cdident.errors import CdidentError, InputError

COMMANDS = ("read", "fit", "boundary", "design", "simulate", "audit", "init")

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def _root() -> None:
    """Identify convection-diffusion transport from noisy sensors, and audit the results."""


for _name in COMMANDS:
    if find_spec(f"cdident.cli.{_name}"):
        app.command(_name)(getattr(import_module(f"cdident.cli.{_name}"), _name))


def main() -> None:
    try:
        app(prog_name="cdident")
    except CdidentError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
