"""The periods of service, outages, readings and tests behind an exposure, summed up."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ratetrace.audit.results import RawPlace, Results
from ratetrace.audit.row_values import values_of
from ratetrace.base.tables import Row
from ratetrace.base.units import BASIS_OF_DIMENSION
from ratetrace.intake.layout.known_columns import REMARKS
from ratetrace.study.lines import lines_of

if TYPE_CHECKING:
    import pyarrow as pa

_GROUP = ("source", "component", "basis", "clock")


def matching(table: pa.Table, **where: object) -> pa.Table:
    """The lines of a large table that have these values."""
    import pyarrow.compute as pc

    for name, value in where.items():
        table = table.filter(pc.equal(table[name], value))
    return table


def among(table: pa.Table, name: str, values: list[int] | np.ndarray) -> pa.Table:
    """The lines that have one of these numbers in a column. An empty cell is -1."""
    return table.filter(np.isin(table[name].fill_null(-1).to_numpy(), values))


def _in_lineage(table: pa.Table, parts: list[Row]) -> pa.Table:
    """The lines of a table whose raw row is in these rows of lineage.csv."""
    import pyarrow as pa

    lines: dict[tuple[str, str], list[int]] = defaultdict(list)
    for part in parts:
        lines[part["file"], part["sheet"]] += lines_of(part["lines"])
    found = [table[:0]]
    for (file, sheet), own in lines.items():
        found.append(matching(among(table, "line", own), file=file, sheet=sheet))
    return pa.concat_tables(found)


def places(table: pa.Table) -> list[RawPlace]:
    """Those of a table's lines."""
    columns = [table[name].to_pylist() for name in RawPlace._fields]
    return list(map(RawPlace, *columns))


def choosing_labels(results: Results, outages: list[Row], known: set[str]) -> set[str]:
    """The columns by which these outages choose units: those that any unit has, as the `known` are."""

    def is_registered(name: str) -> bool:
        rows = matching(results.rows_holding(f"{name}="), kind="inventory")
        return any(name in values_of(cell.as_py()) for cell in rows["content"])

    names = {name for outage in outages for name in values_of(outage["content"])}
    names = {name for name in names - {"start", "end"} if not re.fullmatch(REMARKS, name)}
    return {name for name in names if name in (*known, "installation") or is_registered(name)}


def _sum(periods: pa.Table, behind: pa.Table) -> Row:
    """Of periods that are alike in _GROUP, and the lines of exposure_rows.csv that are theirs."""
    import pyarrow.compute as pc

    counts = {}
    for kind in ("outages", "readings", "tests"):
        counts[kind] = len(set(places(matching(behind, kind=kind))))
    return {
        "units": pc.count_distinct(periods["unit"]).as_py(),
        "periods": len(periods),
        "exposure": pc.sum(periods["exposure"]).as_py(),
        "outage_hours": pc.sum(periods["outage_hours"]).as_py() or 0.0,
        **counts,
    }


class Exposures:
    """Reads exposure.csv and exposure_rows.csv once. A release from before those tables has nothing to show."""

    def __init__(self, results: Results) -> None:
        self.results = results
        self._outages: set[RawPlace] = set()

    @cached_property
    def periods(self) -> pa.Table:
        return self.results.large("exposure")

    @cached_property
    def behind(self) -> pa.Table:
        return self.results.large("exposure_rows")

    def basis_of(self, period: int | None) -> str:
        """An outage of many units names no period, and is of hours."""
        if period is None:
            return "hours"
        return str(
            matching(self.periods.select(["period", "basis"]), period=period)["basis"][0].as_py()
        )

    def of_periods(self, periods: pa.Table, outages: pa.Table | None = None) -> list[Row]:
        """A sum for each source, component, basis and clock.

        An outage of many units names no period, so all of the component's count, unless `outages` says which.
        """
        import pyarrow as pa

        labels = zip(*(periods[name].to_pylist() for name in _GROUP), strict=True)
        sums = []
        for values in sorted(set(labels)):
            group = dict(zip(_GROUP, values, strict=True))
            own = matching(periods, **group)
            behind = among(self.behind, "period", own["period"].to_numpy())
            if group["clock"] == "calendar":
                wide = among(self.behind if outages is None else outages, "period", [-1])
                wide = matching(wide, source=group["source"], component=group["component"])
                behind = pa.concat_tables([behind, wide])
            self._outages.update(places(matching(behind, kind="outages")))
            sums.append(group | _sum(own, behind))
        return sums

    def of_parameters(self, parameters: list[Row]) -> list[Row]:
        """The sums behind each selection of rows that these parameters make."""
        by_selection = {each["data"]["selection"]: each for each in parameters if each["data"]}
        outages = matching(self.behind, kind="outages") if by_selection else None
        sums = []
        for selection, parameter in sorted(by_selection.items()):
            parts = self.results.rows("lineage", selection=selection, role="exposure")
            binding = self.results.row("bindings", selection=selection)
            basis = BASIS_OF_DIMENSION.get(json.loads(binding["knowledge"])["dimension"], "")
            periods = matching(_in_lineage(self.periods, parts), basis=basis)
            for line in self.of_periods(periods, _in_lineage(outages, parts)):
                sums.append({"parameter": parameter["parameter"]} | line)
        return sums

    def outages(self) -> list[Row]:
        """Those behind the sums that were made, the earliest first.

        `of` has the labels of what was out, and `remarks` the row's other cells, such as a reason.
        """
        rows = self.results.raw_rows(self._outages)
        choosing = choosing_labels(
            self.results, list(rows.values()), {"source", "component", "unit"}
        )
        found = []
        for place, row in rows.items():
            values = values_of(row["content"])
            times = {name: values.pop(name, None) for name in ("start", "end")}
            of = {name: value for name, value in values.items() if name in choosing}
            remarks = {name: value for name, value in values.items() if name not in choosing}
            labels = {"sheet": place.sheet or None, "of": of, "remarks": remarks}
            found.append(place._asdict() | times | labels)
        return sorted(found, key=lambda outage: outage["start"] or "")
