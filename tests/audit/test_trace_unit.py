"""`trace` of a unit, on the tables that intake writes."""

import pytest

from ratetrace.audit.exposure import Exposures
from ratetrace.audit.results import Results
from ratetrace.audit.trace_record import _exposure, _rows_of_unit
from ratetrace.base.tables import write_frame
from ratetrace.intake.tables import TABLES
from tests.intake.study import read

UNITS = """unit,component,installation,area,start,end
both,pump,north,deck,2020-01-01,2021-01-01
no site,pump,,deck,2020-01-01,2021-01-01
no area,pump,north,,2020-01-01,2021-01-01"""
OUTAGES = """component,installation,area,crew,start,end
pump,north,,,2020-02-01,2020-02-02
pump,,deck,,2020-03-01,2020-03-03
pump,,,night,2020-04-01,2020-04-05"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outages")
    config = "sources: [{files: data/raw/o.csv, kind: outages}]"
    tables = read(folder, config, units=UNITS, o=OUTAGES).tables()
    for table in TABLES:
        write_frame(folder, table, tables[table.name])
    return Results(folder)


@pytest.mark.parametrize(
    ("unit", "lines", "days"),
    [("both", [2, 3, 4], 7), ("no site", [3, 4], 6), ("no area", [2, 4], 5)],
)
def test_a_unit_lists_the_outages_that_were_taken_off_its_exposure(results, unit, lines, days):
    found = _exposure(results, Exposures(results), unit, _rows_of_unit(results, unit))
    assert [outage["line"] for outage in found["outages"]] == lines
    (total,) = found["exposure"]
    assert (total["outages"], total["outage_hours"]) == (len(lines), 24 * days)


def test_what_was_out_is_told_apart_from_remarks(results):
    found = _exposure(results, Exposures(results), "no site", _rows_of_unit(results, "no site"))
    assert [(outage["of"], outage["remarks"]) for outage in found["outages"]] == [
        ({"area": "deck", "component": "pump"}, {}),
        ({"component": "pump"}, {"crew": "night"}),
    ]
