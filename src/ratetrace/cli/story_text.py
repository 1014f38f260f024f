"""For `trace`: a raw row's story, a unit's, and what lies behind an exposure, as a person reads them."""

from __future__ import annotations

from ratetrace.audit.row_values import change_words, changed_values, values_of
from ratetrace.base.faults import Place
from ratetrace.base.number_formats import counted, exposure_figure
from ratetrace.base.tables import Row
from ratetrace.cli.output import section

_SHOWN = 40


def place(row: Row) -> Place:
    """Where a row stands."""
    return Place(row["file"], row["line"], sheet=row.get("sheet") or None)


def _fate(row: Row) -> str:
    if row["reason"]:
        return f"{row['status']} ({row['reason']})"
    return str(row["status"])


def row_lines(row: Row) -> list[str]:
    """A raw row: where it stands, what became of it, and what it says."""
    lines = [f"{place(row)}: {_fate(row)}", f"  {row['kind']}: {row['identity']}"]
    lines.append(f"  {row['content']}")
    if row["written_unit"]:
        lines.append(f"  The unit is written {row['written_unit']}.")
    return lines


def version_lines(found: Row) -> list[str]:
    """Each version of a record as its export has it, and how it differs from the one before."""
    lines = [f"Record {found['name']}: {counted(len(found['rows']), 'version')}"]
    earlier = None
    for row in found["rows"]:
        exported = values_of(row["content"])
        for decision in found["decisions"]:
            if (decision["record_file"], decision["record_line"]) == (row["file"], row["line"]):
                exported |= {each["column"]: each["old"] for each in decision["corrections"]}
        content = "; ".join(f"{name}={value}" for name, value in exported.items() if value)
        lines += ["", *row_lines(row | {"content": content})]
        if earlier is not None:
            changes = change_words(changed_values(earlier, content)) or "nothing"
            lines.append(f"  Changed from the version before: {changes}.")
        earlier = content
    return lines


def _decision_cells(decision: Row) -> list[object]:
    changes = {each["column"]: (each["old"], each["new"]) for each in decision["corrections"]}
    effect = change_words(changes) or decision["effect"]
    stated = [decision[name] for name in ("decided", "by", "record", "decision")]
    return [*stated, effect, decision["reason"], place(decision)]


def _record_cells(row: Row) -> list[object]:
    values = values_of(row["content"])
    when = values.get("date") or values.get("start") or values.get("age", "")
    what = values.get("failure_mode", "")
    if row["kind"] == "tests":
        what = f"{what} (test)".strip()
    return [row["record"] or "", when, what, _fate(row), place(row)]


def _records(title: str, rows: list[Row] | None) -> list[str]:
    return section(
        title, ["record", "date", "mode", "status", "place"], rows, _record_cells, _SHOWN
    )


def _count_line(count: Row) -> str:
    names = ("source", "component", "installation", "failure_mode", "severity")
    labels = " / ".join(count[name] for name in names if count[name])
    period = count["period"]
    return (
        f"It is one of {counted(count['failures'], 'failure')} of {labels} in "
        f"{exposure_figure(count['exposure'])} {count['basis']} (counts.csv, population {count['population']}).\n"
        f"  It fell in the service of {period['unit']} from {period['start']} to {period['end']} "
        f"({place(period)})."
    )


def story_lines(found: Row) -> list[str]:
    """The decisions, the merged rows and the count."""
    header = ["decided", "by", "record", "decision", "effect", "reason", "place"]
    lines = section("Decisions", header, found.get("decisions"), _decision_cells, _SHOWN)
    lines += _records("It acts on", found.get("acts_on"))
    lines += _records("It went into", found.get("merged_into"))
    lines += _records("Merged with it, as one", found.get("merged_with"))
    for count in found.get("counts", ()):
        lines += ["", _count_line(count)]
    if found["kind"] == "record":
        statuses = {row["status"] for row in found["rows"] + found["merged_into"]}
        if "used" not in statuses:
            lines += ["", "It is in no count."]
    return lines


def _sum_lines(total: Row) -> list[str]:
    labels = " / ".join(total[name] for name in ("source", "component") if total[name])
    if total.get("parameter"):
        labels += f", for {total['parameter']}"
    basis = f"{total['clock']} {total['basis']}".strip()
    lines = [
        f"  {labels}",
        f"    {exposure_figure(total['exposure'])} {basis}: {counted(total['units'], 'unit')}, "
        f"{counted(total['periods'], 'period')} of service",
    ]
    if total["outages"]:
        whole = exposure_figure(total["exposure"] + total["outage_hours"])
        outages = counted(total["outages"], "outage")
        lines.append(
            f"    = {whole} in service - {exposure_figure(total['outage_hours'])} in {outages}"
        )
    if total["readings"]:
        lines.append(f"    from the rise of counters in {counted(total['readings'], 'reading')}")
    if total["tests"]:
        lines.append(f"    a demand for each of {counted(total['tests'], 'test')}")
    return lines


def _outage_cells(outage: Row) -> list[object]:
    of = ", ".join(f"{name}={value}" for name, value in outage["of"].items())
    remarks = ", ".join(outage["remarks"].values())
    return [outage["start"], outage["end"] or "open", of, place(outage), remarks]


def exposure_lines(found: Row) -> list[str]:
    """Each exposure as a sum, and the outages that were taken off."""
    lines = []
    for total in found.get("exposure", ()):
        lines += _sum_lines(total)
    if lines:
        lines = ["", "Exposure (exposure.csv has each period)", *lines]
    header = ["from", "to", "of", "place", "remarks"]
    return lines + section("Outages", header, found.get("outages"), _outage_cells, 20)


def _period_cells(period: Row) -> list[object]:
    basis = f"{period['clock']} {period['basis']}".strip()
    exposure = f"{exposure_figure(period['exposure'])} {basis}"
    return [period["start"], period["end"], exposure, period["failures"], place(period)]


def _reading_lines(rows: list[Row]) -> list[str]:
    used = [row for row in rows if row["kind"] == "readings" and row["status"] == "used"]
    if not used:
        return []
    used.sort(key=lambda row: values_of(row["content"])["date"])
    return [
        "",
        f"{counted(len(used), 'reading')} in use (--json has them all)",
        f"  first: {used[0]['content']} ({place(used[0])})",
        f"  last: {used[-1]['content']} ({place(used[-1])})",
    ]


def _is_failure(row: Row) -> bool:
    return "failures" in row["kind"] or values_of(row["content"]).get("result") == "fail"


def unit_lines(found: Row) -> list[str]:
    """A unit's place in the inventory, its service and its records."""
    lines = [f"Unit {found['name']}"]
    for group in found["functions"]:
        where = f'"{group["group"]}" ({group["voting"]}) of {group["top"]} in {group["model"]}'
        lines.append(f"  It is a device of the group {where}.")
    for row in found["rows"]:
        if not _is_failure(row) and row["kind"] not in ("readings", "tests", "outages"):
            lines += ["", *row_lines(row)]
    header = ["from", "to", "exposure", "failures", "place"]
    lines += section("Service", header, found["periods"], _period_cells, _SHOWN)
    lines += exposure_lines(found) + _reading_lines(found["rows"])
    failures = list(filter(_is_failure, found["rows"]))
    return lines + _records("Records; trace one by its id or place", failures)
