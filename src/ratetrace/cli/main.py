"""The commands. Exit status: 0 done, 1 `verify` found a mismatch, 2 bad input or usage, 3 any other failure."""

from __future__ import annotations

import io
import os
import sys
from typing import Annotated

import typer
from typer import Option

import ratetrace
from ratetrace import api
from ratetrace.base.faults import InputError
from ratetrace.base.file_system import ON_WINDOWS, in_words
from ratetrace.cli import audit_commands, calculate_commands, review_command, study_commands
from ratetrace.cli.output import say

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"ratetrace {ratetrace.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """From failure records to failure rates, fault trees and a report in which every number can be traced."""


# In the order of --help.
app.command()(study_commands.init)
app.command()(study_commands.inspect)
app.command()(study_commands.check)
app.command()(review_command.review)
app.command(options_metavar="[DIR] [-- SNAKEMAKE ARGS]")(study_commands.run)
app.command()(calculate_commands.rates)
app.command()(calculate_commands.solve)
app.command()(calculate_commands.export)
app.command()(audit_commands.trace)
app.command()(audit_commands.verify)
app.command()(audit_commands.release)
app.command()(audit_commands.diff)
app.command()(study_commands.schema)


def _set_encodings() -> None:
    """A console that lacks a character must not stop the program. Into a file, Windows would lose most."""
    encoding = "utf-8" if ON_WINDOWS and "PYTHONIOENCODING" not in os.environ else None
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def main() -> None:
    """Run the command line. An error that a user can act on is a message, never a traceback."""
    _set_encodings()
    try:
        app(prog_name="ratetrace")
    except InputError as error:
        say(error)
        sys.exit(2)
    except BrokenPipeError:
        os._exit(0)
    except (OSError, MemoryError, api.RunError) as error:
        say(in_words(error))
        sys.exit(3)
