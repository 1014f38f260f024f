"""The commands that make, check and run a study."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from ratetrace import api
from ratetrace.base.faults import Fault, InputError
from ratetrace.base.number_formats import counted
from ratetrace.base.tables import Row
from ratetrace.cli.inspect_text import inspect_text
from ratetrace.cli.options import Directory, Json
from ratetrace.cli.output import as_json, say, say_accepted, say_findings, show
from ratetrace.cli.run_display import RunDisplay

# With one of these Snakemake writes to standard output, and nothing may follow it there.
_SNAKEMAKE_PRINTS = {"--dag", "--rulegraph", "--filegraph", "--d3dag", "--summary", "-S"}


def init(
    directory: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")],
    empty: Annotated[bool, Option("--empty", help="A study with nothing in it.")] = False,
) -> None:
    """Write the example study, or an empty one."""
    api.init(directory, empty=empty)
    if empty:
        raw = directory / "data" / "raw"
        say(
            f'Copy your tables into {raw}. Then "ratetrace inspect {directory}" shows how they are read.'
        )
        return
    say(f'The example study is in {directory}. Run it with "ratetrace run" in that folder.')


def inspect(
    paths: Annotated[
        list[Path] | None,
        Argument(metavar="PATH...", help="Files, folders or one study. By default this folder."),
    ] = None,
    json: Json = False,
) -> None:
    """Show how your tables are read, and what config they need."""
    found = api.inspect(paths or [Path()])
    say_findings(found["findings"])
    show(found, json, inspect_text)
    if found["faults"]:
        sys.stdout.flush()
        if found["config"]:
            say("\nEven with those lines, these faults remain:")
        texts = [": ".join(filter(None, fault.values())) for fault in found["faults"]]
        raise InputError(Fault(None, text) for text in texts)


def _check_text(found: Row) -> str:
    rows, models = counted(found["rows"], "raw row"), counted(len(found["models"]), "model")
    return f"No faults in {rows} and {models}."


def check(directory: Directory = Path(), json: Json = False) -> None:
    """List faults and findings, without solving the models."""
    found = api.check(directory)
    say_findings(found["findings"])
    say_accepted(found["accepted"])
    show(found, json, _check_text)


def _split_at_dashes(words: list[str]) -> tuple[list[str], list[str]]:
    """The words before and after "--". typer drops it, so its place is found in the command line."""
    if "--" not in sys.argv:
        return words, []
    after = sys.argv[sys.argv.index("--") + 1 :]
    split = len(words) - len(after)
    return words[:split], words[split:]


def _is_said_after_run(finding: Row) -> bool:
    """The rest are in the report. Only a whole run can tell that an acceptance has no use."""
    return finding["level"] == "action" or finding["code"] == "acceptance_unmatched"


def run(words: Annotated[list[str] | None, Argument(hidden=True, metavar="")] = None) -> None:
    """Work out all rates and top events, and write the report. Options after -- go to Snakemake."""
    from ratetrace.pipeline.summary import summary_text

    folders, arguments = _split_at_dashes(words or [])
    if len(folders) > 1:
        raise InputError.at(None, 'Give one folder. Arguments for Snakemake go after "--".')
    folder = folders[0] if folders else "."
    with RunDisplay(sys.stderr) as display:
        result = api.run(folder, snakemake_args=arguments, progress=display)
    if not result:
        return
    say_findings(filter(_is_said_after_run, result["findings"]))
    say_accepted(result["accepted"])
    if _SNAKEMAKE_PRINTS.isdisjoint(arguments):
        show(result, False, summary_text)


def schema(of: Annotated[Literal["config", "model"], Argument(metavar="config|model")]) -> None:
    """Print a JSON Schema, for an editor to check your files."""
    from ratetrace.study.schemas import json_schema

    print(as_json(json_schema(of)))
