"""The entry point. A command's module imports its heavy dependencies only when it runs."""

import atexit
import gc
import io
import logging
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

import cdident
from cdident.cli.output import tell
from cdident.errors import CdidentError, InputError
from cdident.provenance.environment import use_one_thread

COMMANDS = ("read", "fit", "boundary", "design", "simulate", "audit", "init")

# What the help calls a value of each of Python's types. A switch takes no value.
VALUE_NAMES = {"bool": "", "str": "TEXT", "int": "N", "float": "NUMBER", "path": "PATH"}


def _plain_type(parameter: Any, ctx: Any) -> str:
    """Turn typer's name for a parameter's type, such as <list[Path]> or <a|b>, into PATH or a|b."""
    shown: str = type(parameter).display_type(parameter, ctx)
    name = shown.strip("<>").removeprefix("list[").removesuffix("]").removesuffix(" range")
    return VALUE_NAMES.get(name.lower(), name)


class _PlainHelp:
    """Makes a command's help name no Python types, whichever flags it has."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            # Older releases of typer never call this, and show plain words by themselves.
            vars(parameter)["display_type"] = partial(_plain_type, parameter)
        return parameters


class _Command(_PlainHelp, TyperCommand):
    """One of the commands, such as `cdident fit`."""


class _Group(_PlainHelp, TyperGroup):
    """`cdident` itself."""


app = typer.Typer(
    cls=_Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"cdident {cdident.__version__}")
        raise typer.Exit


_VERSION = typer.Option(
    "--version", callback=_print_version, is_eager=True, help="Show the version and exit."
)


@app.callback()
def _root(version: Annotated[bool, _VERSION] = False) -> None:
    """Identify convection-diffusion transport from noisy sensors, and audit the results."""


for _name in COMMANDS:
    app.command(_name, cls=_Command)(getattr(import_module(f"cdident.cli.{_name}"), _name))


class _SayOnce(logging.Handler):
    said = False

    def emit(self, record: logging.LogRecord) -> None:
        if not self.said:
            tell(record.getMessage())
        self.said = True


@contextmanager
def _quiet_after_ctrl_c() -> Iterator[None]:
    """End without a traceback even if a library, as pydantic does, turns Ctrl-C into its error."""
    pressed = []

    def interrupt(number: int, _frame: object) -> None:
        pressed.append(number)
        raise KeyboardInterrupt

    # A program may call `main` from a thread, or with a handler of its own.
    is_usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if is_usual and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except Exception:
        if pressed:
            sys.exit(128 + signal.SIGINT)
        raise


def main() -> None:
    use_one_thread()
    # The libraries make a million objects that live to the end. Searching them for garbage again
    # and again, and once more on leaving, would take a tenth of a short command.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    compiling = logging.getLogger("cdident.compiling")
    compiling.setLevel(logging.DEBUG)
    compiling.handlers = [_SayOnce()]
    # A column named Température must not crash a console that cannot show it.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with _quiet_after_ctrl_c():
            app(prog_name="cdident")
    except CdidentError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
