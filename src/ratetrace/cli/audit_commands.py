"""The commands that look into a study's published results."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Argument, Option

from ratetrace import api
from ratetrace.base.progress import Ticker
from ratetrace.cli.options import Directory, Json, StudyOption
from ratetrace.cli.output import say, say_accepted, say_findings, show


def trace(
    name: Annotated[
        str,
        Argument(
            metavar="NAME",
            help="A top event, gate, event, parameter, component, record, unit or FILE:LINE.",
        ),
    ],
    study: StudyOption = Path(),
    kind: Annotated[
        Literal["top", "gate", "event", "parameter", "component", "record", "unit"] | None,
        Option(help="What NAME is, if it could be several."),
    ] = None,
    model: Annotated[str | None, Option(help="Which model, if NAME is in several.")] = None,
    json: Json = False,
) -> None:
    """Show where a result comes from, or what a record affects."""
    from ratetrace.cli.trace_text import trace_text

    found = api.trace(name, study=study, kind=kind, model=model)
    if found["changed_inputs"]:
        say(
            "warning: the results are out of date, and lines may have moved: "
            f"{', '.join(found['changed_inputs'])} changed."
        )
    show(found, json, trace_text)


def verify(
    directory: Directory = Path(),
    recompute: Annotated[
        bool, Option("--recompute", help="Also work out the results again, and compare.")
    ] = False,
    digest: Annotated[
        str | None,
        Option(help="Also check the digest (fingerprint) that the run, release or report gave."),
    ] = None,
    allowed_signers: Annotated[
        Path | None,
        Option(metavar="FILE", help="Require a signature by a key in this OpenSSH list."),
    ] = None,
    json: Json = False,
) -> None:
    """Check that results and inputs match and are unedited."""
    from ratetrace.cli.release_text import verify_text

    found = api.verify(
        directory,
        recompute=recompute,
        digest=digest,
        allowed_signers=allowed_signers,
        progress=Ticker(every=5),
    )
    show(found, json, verify_text)
    raise typer.Exit(0 if found["ok"] else 1)


def release(
    name: Annotated[str, Argument(metavar="NAME")],
    study: StudyOption = Path(),
    by: Annotated[str | None, Option(metavar="WHO", help="Who prepared it.")] = None,
    approved_by: Annotated[str | None, Option(metavar="WHO", help="Who approved it.")] = None,
    note: Annotated[str | None, Option(help="A remark to keep with the sign-off.")] = None,
    date: Annotated[
        str | None, Option(metavar="YYYY-MM-DD", help="The day of the sign-off; by default today.")
    ] = None,
    sign: Annotated[
        Path | None, Option(metavar="KEY", help="Sign the digest with this OpenSSH key file.")
    ] = None,
    json: Json = False,
) -> None:
    """Keep a frozen copy of inputs and results in releases/NAME."""
    from ratetrace.cli.release_text import release_text

    made = api.release(
        name, study=study, by=by, approved_by=approved_by, note=note, date=date, sign=sign
    )
    say_findings(made["open_actions"])
    say_accepted(made["accepted"])
    show(made, json, release_text)


def diff(
    old: Annotated[Path, Argument(metavar="OLD", help="A study, such as a release.")],
    new: Annotated[
        Path, Argument(metavar="[NEW]", help="By default the current folder.", show_default=False)
    ] = Path(),
    json: Json = False,
) -> None:
    """Show what changed between two studies, and why."""
    from ratetrace.cli.diff_text import diff_text

    show(api.diff(old, new), json, diff_text)
