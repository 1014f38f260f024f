"""The commands that work on loose files as well as on a study, and publish nothing."""

from __future__ import annotations

import sys
from collections import defaultdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ratetrace import api
from ratetrace.base.allocator import keep_freed_columns, keep_freed_memory
from ratetrace.base.faults import InputError, Place
from ratetrace.base.progress import Ticker
from ratetrace.base.tables import Row
from ratetrace.cli.options import DataStudy, Json
from ratetrace.cli.output import say, say_accepted, say_findings, show


def _column_names(by: str | None) -> list[str] | None:
    if by is None:
        return None
    return [name.strip() for name in by.split(",") if name.strip()]


def _conditions(where: list[str]) -> dict[str, str | list[str]]:
    """Each COLUMN=VALUE. A column that is given several times may have any of its values."""
    selected = defaultdict(list)
    for condition in where:
        column, equals, value = condition.partition("=")
        if not equals:
            raise InputError.at(Place("--where"), f'"{condition}" is not COLUMN=VALUE.')
        selected[column.strip()].append(value.strip())
    return {column: values if len(values) > 1 else values[0] for column, values in selected.items()}


def rates(
    paths: Annotated[
        list[Path], Argument(metavar="PATH...", help="Table files, folders of them, or one study.")
    ],
    by: Annotated[
        str | None,
        Option(metavar="A,B", help="The columns to group by. Default: source,component."),
    ] = None,
    where: Annotated[
        list[str] | None, Option(metavar="COL=VALUE", help="Keep these rows. May be repeated.")
    ] = None,
    estimator: Annotated[
        str | None, Option(help="classical, jeffreys, oreda, empirical_bayes, two_stage or bayes.")
    ] = None,
    confidence: Annotated[
        float | None, Option(help="The confidence level of the bounds. Default: 0.90.")
    ] = None,
    as_of: Annotated[
        str | None,
        Option(metavar="DATE", help="Units still in service count until this day begins."),
    ] = None,
    sided: Annotated[
        str | None, Option(help="two (the default), or one for an upper bound alone.")
    ] = None,
    termination: Annotated[
        str | None, Option(help="time (the default), or failure if observation ended at one.")
    ] = None,
    zero_failures: Annotated[
        float | None, Option(help="The failures to assume where none was seen: 0, 0.5, 0.7 or 1.")
    ] = None,
    prior: Annotated[
        str | None, Option(help='Such as "gamma(1.53, 10.63) per year" or "source=OREDA".')
    ] = None,
    wanted_width: Annotated[
        float | None,
        Option(help="Show the data needed to narrow each interval to this width, in percent."),
    ] = None,
    json: Json = False,
) -> None:
    """Failure rates with their bounds, from files or a study."""
    from ratetrace.cli.rates_text import rates_text

    keep_freed_columns()
    findings: list[Row] = []
    accepted: list[Row] = []
    records = api.rates(
        paths,
        by=_column_names(by),
        where=_conditions(where or []),
        estimator=estimator,
        confidence=confidence,
        as_of=as_of,
        sided=sided,
        termination=termination,
        zero_failures=zero_failures,
        prior=prior,
        wanted_width=wanted_width,
        on_finding=findings.append,
        on_accepted=accepted.append,
    )
    say_findings(findings)
    say_accepted(accepted)
    show(records, json, rates_text)


def solve(
    models: Annotated[
        list[Path],
        Argument(
            metavar="MODEL...",
            help="Tables of safety functions, or YAML, Open-PSA or cut-set files. Each is one model.",
        ),
    ],
    study: DataStudy = None,
    top: Annotated[
        str | None, Option(metavar="GATE", help="Solve only this gate or safety function.")
    ] = None,
    sequences: Annotated[
        bool, Option("--sequences", help="Also solve the event trees of Open-PSA files.")
    ] = False,
    method: Annotated[
        str | None, Option(help="exact, or an approximation: rare_event, mcub or lambda_t.")
    ] = None,
    sampling: Annotated[
        str | None, Option(help="shared: like devices get the same draw of a rate. Or independent.")
    ] = None,
    samples: Annotated[
        int | None, Option(help="Monte Carlo samples; 0 for none. Default: 100000.")
    ] = None,
    seed: Annotated[int | None, Option(help="The same seed gives the same draws.")] = None,
    time: Annotated[
        str | None, Option(help='The mission time, such as "2 years", or steady.')
    ] = None,
    no_cut_sets: Annotated[
        bool, Option("--no-cut-sets", help="Leave the minimal cut sets out.")
    ] = False,
    listed_cut_sets: Annotated[
        int | None, Option(help="How many of the largest cut sets to list.")
    ] = None,
    max_order: Annotated[
        int | None, Option(help="List only cut sets of up to this many events.")
    ] = None,
    cutoff: Annotated[
        float | None, Option(help="List only cut sets of at least this value.")
    ] = None,
    sampler: Annotated[str | None, Option(help="random, latin_hypercube or sobol.")] = None,
    certainty: Annotated[
        float | None, Option(help="How likely it must be that a target is met. Default: 0.95.")
    ] = None,
    sensitivity: Annotated[
        str | None, Option(help="exact, or forward to raise each parameter by a small step.")
    ] = None,
    step: Annotated[
        float | None, Option(help="That step, such as 0.01 for 1 %. Implies --sensitivity forward.")
    ] = None,
    sobol_indices: Annotated[
        bool, Option("--sobol-indices", help="Add Sobol indices to the variance shares.")
    ] = False,
    max_memory: Annotated[
        float | None, Option(metavar="GB", help="The memory allowed for solving one model exactly.")
    ] = None,
    max_time: Annotated[
        float | None, Option(metavar="SECONDS", help="The time allowed for solving a tree exactly.")
    ] = None,
    threads: Annotated[
        int | None,
        Option(min=1, max=1024, help="Processor cores to use; by default all. Changes no result."),
    ] = None,
    json: Json = False,
) -> None:
    """Solve models: each top event's value, cut sets, importance and uncertainty."""
    from ratetrace.cli.solve_text import solve_text

    if step is not None and not sensitivity:
        sensitivity = "forward"
    keep_freed_memory()
    tops = api.solve(
        models,
        study=study,
        top=top,
        method=method,
        sampling=sampling,
        time=time,
        threads=threads,
        progress=Ticker(every=3),
        sequences=sequences or None,
        samples=samples,
        seed=seed,
        cut_sets=False if no_cut_sets else None,
        listed_cut_sets=listed_cut_sets,
        max_order=max_order,
        cutoff=cutoff,
        sampler=sampler,
        certainty=certainty,
        sensitivity=sensitivity or None,
        step=step,
        sobol_indices=sobol_indices or None,
        max_memory=max_memory,
        max_time=max_time,
    )
    say_findings(finding for each in tops for finding in each["findings"])
    say_accepted(finding for each in tops for finding in each["accepted"])
    show(tops, json, solve_text)


def export(
    model: Annotated[Path, Argument(metavar="MODEL")],
    study: DataStudy = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="A new file. By default the XML is printed."),
    ] = None,
) -> None:
    """Write a model, with its rates, as Open-PSA XML."""
    if output and output.exists():
        raise InputError.at(Place(str(output)), "This file exists. Nothing was written.")
    exported = api.export(model, study=study)
    for notice in exported["notices"]:
        say(f"note: {notice}")
    if output:
        output.write_bytes(exported["xml"].encode())
    else:
        sys.stdout.buffer.write(exported["xml"].encode())
