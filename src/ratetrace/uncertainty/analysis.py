"""All the uncertainty results of a model, as tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ratetrace.base.inexact import INEXACT
from ratetrace.base.tables import Row, Tables, merged
from ratetrace.model.analysis.one_function import each_function
from ratetrace.model.core.types import Model
from ratetrace.model.load import with_case
from ratetrace.quantify.function import TopFunction
from ratetrace.quantify.rows import labelled, largest_first
from ratetrace.tree.diagram import Diagram
from ratetrace.uncertainty.bridge import bridge
from ratetrace.uncertainty.cases import case_rows
from ratetrace.uncertainty.confidence import confidence_bounds
from ratetrace.uncertainty.findings import spread_findings
from ratetrace.uncertainty.first_order import ranges
from ratetrace.uncertainty.functions.draws import Draws
from ratetrace.uncertainty.functions.group_rows import group_rows, with_origins
from ratetrace.uncertainty.functions.groups import VotedGroups
from ratetrace.uncertainty.functions.series import Series, SeriesFunction, SeriesRunner
from ratetrace.uncertainty.inexact_verdict import inexact_summary
from ratetrace.uncertainty.longest_interval import longest_interval
from ratetrace.uncertainty.monte_carlo import Runner
from ratetrace.uncertainty.more_data import more_data
from ratetrace.uncertainty.rising_rates import rising_findings, value_at_current_rates
from ratetrace.uncertainty.sample_statistics import histogram
from ratetrace.uncertainty.sobol_indices import sobol_indices
from ratetrace.uncertainty.spread import TopSpread, spread_of
from ratetrace.uncertainty.verdict import claims, sil_basis, sil_chances, value_at_70


def uncertainty_tables(
    model: Model,
    diagrams: Mapping[str, Diagram],
    points: Sequence[Row],
    runner: Runner,
    groups: VotedGroups | None = None,
) -> Tables:
    """The tables of `uncertainty.tables`, and findings. `points` are the rows of `top_values`.

    For a part of a table of functions, `groups` may be those of the parts before it.
    """
    if model.functions:
        groups = groups or VotedGroups(Draws(model, runner.settings))
        return _of_functions(model, diagrams, points, runner, groups)
    parts = []
    for point in points:
        name = point["top"]
        function = TopFunction(model, model.tops[name], diagrams[name])
        if point["method"] in INEXACT:
            summary = inexact_summary(function, point, runner.settings.certainty)
            parts.append({"top_events": [summary]})
            continue
        tables = _tables_of_one(model, function, point, runner)
        _add_confidence(tables, model, function, function, runner)
        parts.append(tables)
    return merged(parts)


def _of_functions(
    table: Model,
    diagrams: Mapping[str, Diagram],
    points: Sequence[Row],
    runner: Runner,
    groups: VotedGroups,
) -> Tables:
    """Each function is a top event like any other, sampled by its groups and with advice for each."""
    point_of = {point["top"]: point for point in points if point["top"] in table.tops}

    def solve(model: Model) -> Tables:
        ((name, top),) = model.tops.items()
        if runner.progress:
            runner.progress(name)
        point = point_of[name]
        series = Series(model.functions[name], groups)
        by_groups = SeriesRunner(runner.settings, series=series)
        exact = quick = TopFunction(model, top, diagrams[name])
        if top.method == "exact" and top.sampling == "shared":
            quick = SeriesFunction(model, diagrams[name], series, point["value"])
        tables = _tables_of_one(model, quick, point, by_groups)
        _add_confidence(tables, model, exact, quick, runner)
        # That the variance method is poor would be said of most functions, and changes no verdict.
        tables["findings"] = [row for row in tables["findings"] if row["level"] != "note"]
        rows = group_rows(series, top, point["needed_fault_tolerance"])
        return tables | labelled({"function_groups": rows}, model=model.name, top=name)

    parts = []
    for name, tables in zip(table.tops, each_function(table, solve), strict=True):
        rows = with_origins(tables["function_groups"], table.functions[name])
        parts.append(tables | {"function_groups": rows})
    return merged(parts)


def _tables_of_one(model: Model, function: TopFunction, point: Row, runner: Runner) -> Tables:
    settings = runner.settings
    top, diagram = function.top, function.diagram
    spread = spread_of(function, runner)
    contributions = _contributions(spread, runner)

    # Bounds belong to a parameter, and not to each event's copy of it.
    shared = function
    if top.sampling != "shared":
        shared = TopFunction(model, replace(top, sampling="shared"), diagram)
    exact_monte_carlo = _exact_monte_carlo(spread, shared, runner)
    basis = sil_basis(spread, runner)
    summary = point | spread.quoted | claims(spread, basis, settings.certainty)
    summary["value_70"] = value_at_70(shared, spread)
    summary["value_current"] = value_at_current_rates(shared)

    cases = {}
    for case in model.cases:
        cases[case] = spread_of(TopFunction(with_case(model, case), top, diagram), runner)
    intervals = []
    if not model.functions:  # those get advice for each group
        intervals = longest_interval(model, function, runner, spread.samples)

    tables: Tables = {
        "top_events": [summary],
        "top_ranges": ranges(shared),
        "variance": [spread.variance],
        "variance_contributions": contributions,
        "sil_chances": sil_chances(basis),
        "bridge": bridge(shared, exact_monte_carlo, settings.certainty),
        "more_data": more_data(spread, settings),
        "longest_intervals": intervals,
        "cases": case_rows(model, spread, cases, runner),
    }
    if spread.sampled and spread.monte_carlo:
        how = {"sampler": settings.sampler, "seed": settings.seed}
        tables["monte_carlo"] = [spread.monte_carlo | how | {"limited": spread.sampled.limited}]
        tables["top_distributions"] = histogram(spread.sampled.values)

    findings = list(rising_findings(shared, summary["value_current"]))
    findings += spread_findings(spread, cases, tables["top_ranges"], settings)
    tables = labelled(tables, model=model.name, top=top.name)
    tables["findings"] = [finding.row() for finding in findings]
    return tables


def _add_confidence(
    tables: Tables, model: Model, exact: TopFunction, quick: TopFunction, runner: Runner
) -> None:
    """The counts bound one true rate, so like events share its draws, whatever the top event's own sampling."""
    if exact.top.sampling != "shared":
        exact = quick = TopFunction(model, replace(exact.top, sampling="shared"), exact.diagram)
    (summary,) = tables["top_events"]
    summary.update(confidence_bounds(exact, quick, tables["top_ranges"], runner))


def _contributions(spread: TopSpread, runner: Runner) -> list[Row]:
    """The rows of `variance_contributions`, with Sobol indices if they are asked for."""
    rows = spread.contributions
    if runner.settings.sobol_indices and spread.function.inputs:
        indices = sobol_indices(spread.function, runner, spread.samples)
        rows = [row | own for row, own in zip(rows, indices, strict=True)]
    return largest_first(rows, "share")


def _exact_monte_carlo(spread: TopSpread, shared: TopFunction, runner: Runner) -> Row | None:
    """Where the bridge ends: the exact method with shared draws, whatever the top event's own are."""
    top = spread.function.top
    already_so = top.method == "exact" and top.sampling == "shared"
    if already_so or not spread.monte_carlo:
        return spread.monte_carlo
    return spread_of(shared.variant(method="exact"), runner).monte_carlo
