"""The commands. Exit status: 0 done, 1 `verify` found a mismatch, 2 bad input or usage, 3 any other failure."""

from __future__ import annotations

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer
from typer import Option

import ratetrace
from ratetrace import api
from ratetrace.base.faults import InputError
from ratetrace.base.file_system import ON_WINDOWS, in_words
from ratetrace.cli import audit_commands, calculate_commands, review_command, study_commands
from ratetrace.cli.output import say

# In the order of --help.
_COMMANDS: dict[str, Callable[..., None]] = {
    "init": study_commands.init,
    "inspect": study_commands.inspect,
    "check": study_commands.check,
    "review": review_command.review,
    "run": study_commands.run,
    "rates": calculate_commands.rates,
    "solve": calculate_commands.solve,
    "export": calculate_commands.export,
    "trace": audit_commands.trace,
    "verify": audit_commands.verify,
    "release": audit_commands.release,
    "diff": audit_commands.diff,
    "schema": study_commands.schema,
}


def _version(wanted: bool) -> None:
    if wanted:
        print(f"ratetrace {ratetrace.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """From failure records to failure rates, fault trees and a report in which every number can be traced."""


def _where_the_manual_is() -> str:
    from ratetrace.pipeline.shipped import MANUAL

    # A paragraph that begins with \b is not wrapped, so the path can be copied.
    return f"\b\nThe manual begins here, and goes on in the folder docs beside it:\n{MANUAL}"


def _app(words: list[str]) -> typer.Typer:
    """The command line. Setting a command up takes time, so if the words name one the others are left out."""
    names = list(_COMMANDS)
    epilog = None
    if words and words[0] in names:
        names = words[:1]
    else:
        epilog = _where_the_manual_is()
    app = typer.Typer(
        callback=_options,
        epilog=epilog,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name in names:
        usage = "[DIR] [-- SNAKEMAKE ARGS]" if name == "run" else "[OPTIONS]"
        app.command(name, options_metavar=usage)(_COMMANDS[name])
    return app


def _set_encodings() -> None:
    """A console that lacks a character must not stop the program. Into a file, Windows would lose most."""
    encoding = "utf-8" if ON_WINDOWS and "PYTHONIOENCODING" not in os.environ else None
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def main() -> None:
    """Run the command line. An error that a user can act on is a message, never a traceback."""
    # Most objects are the libraries' own. Looking through those for garbage, during the imports and again at
    # exit, would be much of a short command's time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    _set_encodings()
    try:
        app = _app(sys.argv[1:])
        app(prog_name="ratetrace")
    except InputError as error:
        say(error)
        sys.exit(2)
    except BrokenPipeError:
        os._exit(0)
    except (OSError, MemoryError, api.RunError) as error:
        say(in_words(error))
        sys.exit(3)
