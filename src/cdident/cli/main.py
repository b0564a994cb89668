"""The entry point. A command's module imports its heavy dependencies only when it runs."""

import io
import logging
import sys
from importlib import import_module

import typer

from cdident.errors import CdidentError, InputError
from cdident.provenance.environment import use_one_thread

COMMANDS = ("read", "fit", "boundary", "design", "simulate", "audit", "init")

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def _root() -> None:
    """Identify convection-diffusion transport from noisy sensors, and audit the results."""


for _name in COMMANDS:
    app.command(_name)(getattr(import_module(f"cdident.cli.{_name}"), _name))


class _SayOnce(logging.Handler):
    said = False

    def emit(self, record: logging.LogRecord) -> None:
        if not self.said:
            # Looked up now, since a spinner replaces the stream while it turns.
            print(record.getMessage(), file=sys.stderr)
        self.said = True


def main() -> None:
    use_one_thread()
    compiling = logging.getLogger("cdident.compiling")
    compiling.setLevel(logging.DEBUG)
    compiling.handlers = [_SayOnce()]
    # A column named Température must not crash a console that cannot show it.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="cdident")
    except CdidentError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
