"""From a record's id, or a unit's, to its whole story and the results that it feeds."""

from __future__ import annotations

from ratetrace.audit.exposure import Exposures, choosing_labels, matching
from ratetrace.audit.results import Results, as_written
from ratetrace.audit.row_values import values_of
from ratetrace.audit.story import as_records, decisions_on, place_of, rows_at, story, versions
from ratetrace.audit.trace_up import fed_by
from ratetrace.base.tables import Row, split_names
from ratetrace.intake.names import natural_order, spelling


def trace_record(results: Results, name: str) -> Row | None:
    """Each version, the earliest export first, and what the row that stands for them feeds. None if there is none."""
    named = versions(results, name)
    if not named:
        return None
    rows = [row for row in named if row["kind"] != "decisions"] or named
    rows.sort(key=lambda row: natural_order(row["file"]))
    told = story(results, rows)
    fed = fed_by(results, rows + told["merged_into"])
    return {"name": name, "kind": "record", "also": [], **fed, "rows": as_records(rows), **told}


def _rows_of_unit(results: Results, unit: str) -> list[Row]:
    start = "unit=" + unit.replace('"', '""')
    rows = results.rows_holding(f"{start};", f'{start}"').to_pylist()
    return [row for row in rows if values_of(row["content"]).get("unit") == unit]


def _registered_id(results: Results, exposures: Exposures, name: str) -> str:
    """The id under which the results know a unit that is typed loosely, or by an alias."""
    from ratetrace.intake.formats.grid import texts
    from ratetrace.intake.kinds.unit_names import loose_ids

    units = exposures.periods["unit"].unique()
    if name in units.to_pylist():
        return name
    for row in results.rows_holding(f",{as_written(f'alias={name}')},").to_pylist():
        return values_of(row["content"]).get("unit", name)
    if len(units):
        keys = loose_ids(texts([name, *units.to_pylist()])).to_pylist()
        alike = [units[at].as_py() for at, key in enumerate(keys[1:]) if key == keys[0]]
        if len(alike) == 1:
            return str(alike[0])
    return name


def _covers(outage: Row, period: Row, labels: dict[str, str], choosing: set[str]) -> bool:
    """Whether an outage of many units falls in a period of a unit that has these labels, and no others."""
    values = values_of(outage["content"])
    scope = choosing.intersection(values)
    in_scope = all(spelling(values[name]) == spelling(labels.get(name, "")) for name in scope)
    start, end = values["start"], values.get("end", period["end"])
    return in_scope and start < period["end"] and end > period["start"]


def _exposure(results: Results, exposures: Exposures, unit: str, rows: list[Row]) -> Row:
    import pyarrow as pa

    own = matching(exposures.periods, unit=unit)
    periods = own.to_pylist()
    labels = {place_of(row): values_of(row["content"]) for row in rows}
    components = {period["component"] for period in periods}
    outages = matching(exposures.behind, kind="outages").to_pylist()
    wide = [line for line in outages if line["period"] is None and line["component"] in components]
    stated = rows_at(results, list(map(place_of, wide)))
    on_calendar = [period for period in periods if period["clock"] == "calendar"]
    known = {name for period in on_calendar for name in labels.get(place_of(period), {})}
    choosing = choosing_labels(results, stated, known)
    felt = {
        place_of(outage)
        for outage in stated
        for period in on_calendar
        if _covers(outage, period, labels.get(place_of(period), {}), choosing)
    }
    lines = [line for line in wide if place_of(line) in felt]
    sums = exposures.of_periods(own, pa.Table.from_pylist(lines, exposures.behind.schema))
    return {"periods": periods, "exposure": sums, "outages": exposures.outages()}


def _functions(results: Results, names: set[str]) -> list[Row]:
    """The voted groups that list the unit among their tags."""
    found = []
    for group in results.rows("function_groups"):
        if names.intersection(split_names(group["tags"])):
            found.append({name: group[name] for name in ("model", "top", "group", "voting")})
    return found


def trace_unit(results: Results, name: str) -> Row | None:
    """A unit's service, its records and the results that they feed. None if nothing names it."""
    exposures = Exposures(results)
    unit = _registered_id(results, exposures, name)
    rows = _rows_of_unit(results, unit)
    functions = _functions(results, {name, unit})
    if not rows and not functions:
        return None
    return {
        "name": unit,
        "kind": "unit",
        "also": [],
        **fed_by(results, rows),
        "rows": as_records(rows),
        "decisions": decisions_on(results, rows),
        "functions": functions,
        **_exposure(results, exposures, unit, rows),
    }
