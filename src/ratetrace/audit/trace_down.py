"""From a top event, gate, event, parameter or component down to the raw rows behind it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from ratetrace.audit.exposure import Exposures, matching, places
from ratetrace.audit.lineage import dependencies, parameter_record, parameters_under, table_records
from ratetrace.audit.results import Results, as_written
from ratetrace.base.faults import InputError, suggestion
from ratetrace.base.tables import Row
from ratetrace.intake.names import spelling
from ratetrace.study.lines import lines_of

_TABLE_OF = {"top": "top_events", "gate": "gates", "event": "events", "parameter": "parameters"}
_ROLE_OF = {
    "inventory": "exposure",
    "outages": "exposure",
    "decisions": "decision",
    "readings": "exposure",
    "ranges": "range",
}


def _raw_row(file: str, sheet: str, line: int, role: str) -> Row:
    return {"file": file, "sheet": sheet or None, "line": line, "role": role}


def _selected_rows(results: Results, selections: Iterable[int]) -> list[Row]:
    """The raw rows of these selections of lineage.csv, each once, in the order of the files."""
    roles: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    for selection in sorted(set(selections)):
        for part in results.rows("lineage", selection=selection):
            role: str = part["role"]
            roles[part["file"], part["sheet"]] |= dict.fromkeys(lines_of(part["lines"]), role)
    rows = []
    for (file, sheet), lines in sorted(roles.items()):
        rows += [_raw_row(file, sheet, line, role) for line, role in sorted(lines.items())]
    return rows


def _of_tops(results: Results, table: str, tops: list[Row]) -> list[Row]:
    rows = []
    for top in tops:
        rows += table_records(table, results.rows(table, model=top["model"], top=top["top"]))
    return rows


def _trace_in_models(results: Results, kind: str, name: str, matches: list[Row]) -> Row:
    tops, events, parameters = [], [], []
    if kind == "top":
        tops = table_records("top_events", matches)
    for match in matches:
        model = match["model"]
        if kind == "parameter":
            names = parameters_under(results, model, [name])
        else:
            under = dependencies(results, model, name)
            events += table_records("events", under.events)
            names = under.parameters
        parameters += [parameter_record(results, model, each) for each in names]
    selections = [parameter["data"]["selection"] for parameter in parameters if parameter["data"]]
    exposures = Exposures(results)
    return {
        "tops": tops,
        "events": events,
        "parameters": parameters,
        "rates": [],
        "rows": _selected_rows(results, selections),
        "exposure": exposures.of_parameters(parameters),
        "outages": exposures.outages(),
        "groups": _of_tops(results, "function_groups", tops),
        "paths": _of_tops(results, "event_tree_paths", tops),
    }


def _used_rows(results: Results, exposures: Exposures, component: str) -> list[Row]:
    rows = results.rows_holding(f",{as_written(component)},")
    rows = matching(rows, component=component, status="used")
    roles = dict.fromkeys(places(matching(exposures.behind, component=component)), "exposure")
    kinds, contents = rows["kind"].to_pylist(), rows["content"].to_pylist()
    for place, kind, content in zip(places(rows), kinds, contents, strict=True):
        roles[place] = _ROLE_OF.get(kind, "failures")
        if kind == "tests" and "result=fail" not in content.split("; "):
            roles[place] = "exposure"
    return [_raw_row(*place, role) for place, role in sorted(roles.items())]


def _trace_component(results: Results, name: str) -> Row:
    parameters = []
    for binding in results.rows("bindings", component=name):
        model, parameter = binding["model"], binding["parameter"]
        # A what-if case's binding is of no parameter of the model itself.
        if results.rows("parameters", model=model, parameter=parameter):
            parameters.append(parameter_record(results, model, parameter))
    exposures = Exposures(results)
    return {
        "tops": [],
        "events": [],
        "parameters": parameters,
        "rates": table_records("rates", results.rows("rates", component=name)),
        "rows": _used_rows(results, exposures, name),
        "exposure": exposures.of_periods(matching(exposures.periods, component=name)),
        "outages": exposures.outages(),
    }


def _components(results: Results) -> list[str]:
    rows = results.rows("distributions") + results.rows("bindings") + results.rows("rates")
    return sorted({row["component"] for row in rows})


def _matches(results: Results, name: str, model: str | None) -> dict[str, list[Row]]:
    """What has that name, by kind: top events first, and components last."""
    matches = {}
    for kind, table in _TABLE_OF.items():
        rows = results.rows(table, **{kind: name})
        matches[kind] = [row for row in rows if model in (None, row["model"])]
    alike = [each for each in _components(results) if each and spelling(each) == spelling(name)]
    matches["component"] = [{"component": each} for each in alike]
    return matches


def unknown_name(results: Results, name: str, kind: str | None, model: str | None) -> InputError:
    """The refusal of a name that nothing has."""
    known = []
    for column, table in _TABLE_OF.items():
        known += [row[column] for row in results.rows(table)]
    known += _components(results)
    others = [each for each in known if each != name]
    hint = suggestion(name, others)
    if kind in (None, "record") and (record := results.record_like(name.strip())):
        hint = f' Did you mean the record "{record}"?'
    what = kind or "top event, gate, basic event, parameter, component, record or unit"
    where = f" in the model {model}" if model else ""
    return InputError.at(None, f'The results have no {what} "{name}"{where}.{hint}')


def trace_name(
    results: Results, name: str, kind: str | None = None, model: str | None = None
) -> Row | None:
    """The top events, events, parameters, rates and raw rows behind a name. None if no result has it.

    It is taken as the first kind that has it, in every model that has it, unless `kind` or `model` says which.
    """
    matches = _matches(results, name, model)
    kinds = [each for each in matches if matches[each] and kind in (None, each)]
    if not kinds:
        return None
    taken, *others = kinds
    if taken == "top" and "gate" in others:  # the same thing
        others.remove("gate")
    if taken == "component":
        found = _trace_component(results, matches[taken][0]["component"])
    else:
        found = _trace_in_models(results, taken, name, matches[taken])
    return {"name": name, "kind": taken, "also": others} | found
