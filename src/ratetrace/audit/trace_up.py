"""From a raw row up to the rates, parameters, events and top events that it feeds."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path

from ratetrace.audit.exposure import Exposures, among, matching
from ratetrace.audit.lineage import dependencies, parameter_record, parameters_under, table_records
from ratetrace.audit.results import Results, as_written
from ratetrace.audit.row_values import values_of
from ratetrace.audit.story import as_records, decisions_on, place_of, rows_at, story
from ratetrace.base.faults import InputError, Place, suggestion
from ratetrace.base.file_names import composed, on_disk
from ratetrace.base.tables import Row, Tables, split_names
from ratetrace.model.load import case_key
from ratetrace.rates.tables import RATES
from ratetrace.study.folder import RAW
from ratetrace.study.lines import lines_of


def split_line(name: str) -> tuple[str, int] | None:
    """FILE:LINE as its parts, or None for any other name."""
    match = re.fullmatch(r"(?P<file>.+\.\w+):(?P<line>\d{1,15})", name)
    if not match:
        return None
    return match["file"].replace("\\", "/"), int(match["line"])


def _raw_file(results: Results, root: Path, given: str) -> str:
    """The raw table that a path, or the end of one, stands for."""
    files = sorted({row["file"] for row in results.rows("accounting")})
    absolute = on_disk(Path(given).absolute())
    if absolute.is_relative_to(root.absolute()) and absolute.exists():
        given = absolute.relative_to(root.absolute()).as_posix()
    if given in files:
        return given
    ending = f"/{composed(given)}"
    found = [file for file in files if f"/{composed(file)}".endswith(ending)]
    if len(found) == 1:
        return found[0]
    if found:
        hint = f" It could be {' or '.join(found)}."
    elif "/" in given:
        hint = suggestion(given, files)
    else:
        hint = suggestion(f"{RAW}/{given}", files)
    raise InputError.at(Place(given), f"This is not one raw table of the study.{hint}")


def _rows_at(results: Results, file: str, line: int) -> list[Row]:
    sheets = [table["sheet"] for table in results.rows("accounting", file=file)]
    starts = [f"\n{as_written(file)},{as_written(sheet)},{line}," for sheet in sheets]
    return matching(results.rows_holding(*starts), file=file, line=line).to_pylist()


def _fed_parameters(results: Results, rows: list[Row]) -> dict[str, set[str]]:
    """By model, the `data` parameters whose selection holds any of the rows."""
    lines = defaultdict(set)
    for file, sheet, line in map(place_of, rows):
        lines[file, sheet].add(line)
    selections = set()
    for (file, sheet), own in lines.items():
        for part in results.rows("lineage", file=file, sheet=sheet):
            if not own.isdisjoint(lines_of(part["lines"])):
                selections.add(part["selection"])
    fed = defaultdict(set)
    for binding in results.rows("bindings"):
        if binding["selection"] in selections:
            fed[binding["model"]].add(binding["parameter"])
    return fed


def _add_dependants(results: Results, model: str, fed: set[str], found: Tables) -> None:
    """Add to `found` whatever in one model rests on the parameters in `fed`."""
    for top in results.rows("top_events", model=model):
        if fed.intersection(dependencies(results, model, top["top"]).parameters):
            found["tops"] += table_records("top_events", [top])
    for event in results.rows("events", model=model):
        if fed.intersection(parameters_under(results, model, split_names(event["uses"]))):
            found["events"] += table_records("events", [event])
    for parameter in results.rows("parameters", model=model):
        name = parameter["parameter"]
        if fed.intersection(parameters_under(results, model, [name])):
            found["parameters"].append(parameter_record(results, model, name))
    for case in results.rows("cases", model=model):
        if case["case"] and _feeds_case(results, case, fed):
            found["cases"].append({name: case[name] for name in ("model", "top", "case", "value")})


def _feeds_case(results: Results, case: Row, fed: set[str]) -> bool:
    """Whether the case itself asks for the data, for a parameter that its top event uses."""
    names = dependencies(results, case["model"], case["top"]).parameters
    return any(case_key(case["case"], name) in fed for name in names)


def _could_hold(rate: Row, row: Row) -> bool:
    """A range feeds only its own row of rates.csv. Where rates are grouped further, the row's own labels must agree."""
    rate_is_stated = rate["estimator"] == "stated"
    row_is_range = row["kind"] == "ranges"
    if row["kind"] != "handbook" and rate_is_stated != row_is_range:
        return False
    if row.get("basis", rate["basis"]) != rate["basis"]:
        return False
    labels = values_of(row["identity"]) | values_of(row["content"])
    further = rate.keys() - {column.name for column in RATES.columns}
    return all(labels[name] == rate[name] for name in further if name in labels)


def _with_exposures(results: Results, rows: list[Row]) -> list[Row]:
    """The rows, each with the source, component and `basis` of every exposure that it is counted in or changes."""
    exposures = Exposures(results)
    # A record that is a test too has the period of its hours in rows.csv, and is behind the demands.
    adjusting = [row for row in rows if row["kind"] in ("outages", "readings", "failures+tests")]
    behind = defaultdict(list)
    if adjusting:
        for line in among(exposures.behind, "line", [row["line"] for row in adjusting]).to_pylist():
            behind[place_of(line)].append(line)
    found = []
    for row in rows:
        # A period of service is also that of its tests, and so has no one basis.
        is_counted = row["period"] and row["kind"] != "inventory"
        lines = behind[place_of(row)]
        if is_counted:
            lines = [row, *lines]
        for line in lines:
            owner = {name: line[name] for name in ("source", "component")}
            found.append(row | owner | {"basis": exposures.basis_of(line["period"])})
        if not lines:
            found.append(row)
    return found


def _fed_rates(results: Results, rows: list[Row]) -> list[Row]:
    rates: list[Row] = []
    for row in _with_exposures(results, [row for row in rows if row["status"] == "used"]):
        own = results.rows("rates", component=row["component"], source=row["source"])
        if not own:  # a rate without a source holds the row only if the rates are not by source
            own = results.rows("rates", component=row["component"], source="")
        rates += [rate for rate in own if _could_hold(rate, row) and rate not in rates]
    return rates


def fed_by(results: Results, rows: list[Row]) -> Tables:
    """The `tops`, `events`, `parameters`, `cases` and `rates` that rest on any of these raw rows."""
    found: Tables = {"tops": [], "events": [], "parameters": [], "cases": []}
    fed = _fed_parameters(results, rows)
    for model in sorted(fed):
        _add_dependants(results, model, fed[model], found)
    return found | {"rates": table_records("rates", _fed_rates(results, rows))}


def _acted_on(results: Results, rows: list[Row]) -> list[Row]:
    """A decision or an alias is in no count itself: it works through the rows that it is about."""
    decisions = decisions_on(results, [row for row in rows if row["kind"] == "decisions"])
    found = rows_at(
        results, [place_of(each, "record_") for each in decisions if each["record_line"]]
    )
    for row in rows:
        if row["kind"] == "aliases" and row["status"] == "used":
            alias = values_of(row["content"])["alias"]
            written = results.rows_holding(f",{as_written(alias)},")
            found += matching(written, written_unit=alias).to_pylist()
    return found


def trace_line(results: Results, root: Path, given: str, line: int) -> Row:
    """What a raw row feeds, or why it was left out. In a workbook, that line of every sheet."""
    file = _raw_file(results, root, given)
    rows = _rows_at(results, file, line)
    if not rows:
        cause = "This is no data row: it is a heading, a comment, empty, or past the end."
        raise InputError.at(Place(file, line), cause)
    acted_on = _acted_on(results, rows)
    told = story(results, rows)
    if any(row["kind"] == "decisions" for row in rows):
        told = story(results, [row for row in rows if row["kind"] != "decisions"] + acted_on)
        told["decisions"] = decisions_on(results, rows + acted_on)
    return {
        "name": f"{file}:{line}",
        "kind": "row",
        "also": [],
        **fed_by(results, rows + acted_on),
        "rows": as_records(rows),
        "acts_on": as_records(acted_on),
        **told,
    }
