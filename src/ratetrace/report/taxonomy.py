"""The components of a study, in the order of their taxonomy."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import NamedTuple

from ratetrace.audit.results import RawPlace, Results
from ratetrace.base.natural_order import natural_key
from ratetrace.base.tables import Row
from ratetrace.report.raw_rows import cells_of

_TAXONOMY = re.compile(r"taxonomy.*|level_\d+")
_CLASS = re.compile(r"(equipment[ _])?(class|category|family|group|type)", re.IGNORECASE)
_NUMBERED = re.compile(r"\d+(\.\d+)+")
_BETWEEN_LEVELS = " / "


class Component(NamedTuple):
    """Its `place` is its whole entry in the taxonomy, and its `group` the entry above. Both may be empty."""

    name: str
    group: str
    place: str


def _registered(results: Results) -> list[Row]:
    """Each component's first and last row in an inventory. counts.csv sums those without their attributes."""
    periods = results.large("exposure", ["component", "file", "sheet", "line"])
    ends = periods.group_by(["component", "file", "sheet"]).aggregate(
        [("line", "min"), ("line", "max")]
    )
    owners = {}
    for row in ends.to_pylist():
        for line in (row["line_min"], row["line_max"]):
            owners[RawPlace(row["file"], row["sheet"], line)] = row["component"]
    found = results.raw_rows(owners) if owners else {}
    return [cells_of(row["content"]) | {"component": owners[place]} for place, row in found.items()]


def _levels(results: Results) -> dict[str, list[str]]:
    """Each component's values in the columns of the taxonomy, or else in a column of classes."""
    rows = _registered(results)
    for table in ("counts", "ranges"):
        # counts.csv may be long, and seldom has such a column.
        if any(
            _TAXONOMY.fullmatch(name) or _CLASS.fullmatch(name) for name in results.header(table)
        ):
            rows += results.rows(table)
    names = set().union(*rows)
    columns = [name for name in names if _TAXONOMY.fullmatch(name)]
    columns = columns or [name for name in names if _CLASS.fullmatch(name)]
    levels: dict[str, list[str]] = defaultdict(list)
    for column in sorted(columns, key=natural_key):
        values = defaultdict(set)
        for row in rows:
            if row.get(column):
                values[row["component"]].add(row[column])
        for component, own in values.items():
            if len(own) == 1:  # what varies within a component does not place it
                levels[component] += own
    return levels


def _placed(name: str, levels: list[str]) -> Component:
    """1.3.2 is under 1.3, and "Pump / Centrifugal" under "Pump"."""
    place = _BETWEEN_LEVELS.join(levels)
    if _BETWEEN_LEVELS in name:
        numbers = [level for level in levels if _NUMBERED.fullmatch(level)]
        return Component(name, name.rpartition(_BETWEEN_LEVELS)[0], " ".join(numbers))
    above = []
    for level in levels:
        if _NUMBERED.fullmatch(level):
            above.append(level.rpartition(".")[0])
        elif level != name:
            above.append(level)
    return Component(name, _BETWEEN_LEVELS.join(above), place)


def components_of(results: Results) -> list[Component]:
    """By group, place and name, each in natural order. Those without a group come last."""
    levels = _levels(results)
    names = {row["component"] for row in results.rows("rates") + results.rows("distributions")}
    components = [_placed(name, levels.get(name, [])) for name in names]

    def order(component: Component) -> tuple[object, ...]:
        texts = (component.group, component.place, component.name)
        return not component.group, *map(natural_key, texts)

    return sorted(components, key=order)
