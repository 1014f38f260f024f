"""The database workbook, and estimates from real files."""

import openpyxl
import pandas as pd
import pytest

from ratetrace.intake.read import read_files
from ratetrace.intake.settings import IntakeSettings
from ratetrace.rates.settings import RateSettings
from ratetrace.rates.stages import write_workbook
from tests.rates.build import CASES, case_rows, evidence, fleet, near, one, parameter, rows, table

FIGURES = ["failures", "exposure", "basis", "estimate", "lower", "upper", "repair_hours"]


def read_back(tmp_path, data, **config):
    write_workbook(data, RateSettings(**config), tmp_path / "database.xlsx")
    return read_files([tmp_path / "database.xlsx"], IntakeSettings()).evidence


def same(first, second, by):
    frames = [table(data, by)[0][[*by, *FIGURES]] for data in (first, second)]
    pd.testing.assert_frame_equal(*frames, rtol=1e-12, atol=0, check_dtype=False)


def sheet_rows(tmp_path):
    return [
        [c for c in row if c is not None]
        for row in openpyxl.load_workbook(tmp_path / "database.xlsx")["Database"].values
    ]


@pytest.mark.parametrize(
    "split", [[], ["severity"], ["failure_mode"], ["severity", "failure_mode"]]
)
def test_the_workbook_reads_back_to_the_same_rates(tmp_path, split):
    periods, records = fleet(5)
    counts = [
        *case_rows("instruments.csv"),
        *case_rows("ten_pumps.csv"),
        {"source": "Z", "failure_mode": "no start", "failures": 1, "demands": 80},
        {"source": "Z", "failure_mode": "stops", "failures": 2, "hours": 800, "clock": "operating"},
        {
            "source": "Z",
            "component": "007",
            "severity": "safe",
            "failures": 2,
            "hours": 800,
            "clock": "calendar",
        },
        {"source": "Z", "component": "NA", "failures": 0, "hours": 800},
    ]
    data = evidence(counts, periods, records)
    same(data, read_back(tmp_path, data), ["source", "component", *split])


def test_pages_follow_the_config_s_grouping(tmp_path):
    periods, records = fleet(6)
    data, by = (
        evidence(periods=periods, records=records),
        ["source", "component", "installation", "duty"],
    )
    same(data, read_back(tmp_path, data, group_by=by), by)


def test_the_spread_between_installations_reads_back_as_a_range(tmp_path):
    data = evidence(case_rows("ten_pumps.csv"))
    found = parameter(read_back(tmp_path, data, estimator="oreda"), use="range").uncertain
    written = parameter(data, estimator="oreda").uncertain
    assert found.distribution.parameters == near(written.distribution.parameters)
    assert [found.lower, found.upper] == near([written.lower, written.upper])


def test_every_line_s_range_reads_back(tmp_path):
    periods, records = fleet(5)
    data = evidence(periods=periods, records=records)
    back = read_back(tmp_path, data)
    for narrowing in (
        {},
        {"severity": "critical"},
        {"severity": "critical", "failure_mode": "leak"},
    ):
        selector = {"source": "X", "component": "pump"} | narrowing
        assert parameter(back, selector, use="range").uncertain.distribution.mean == near(
            one(data, where=selector)["estimate"]
        )


def test_stated_ranges_read_back(tmp_path):
    ranges = [
        {
            "source": "book",
            "component": "fan",
            "lower": 1e-6,
            "mode": 3e-6,
            "upper": 2e-5,
            "distribution": "triangular",
        },
        {
            "source": "book",
            "component": "relay",
            "mean": 1e-3,
            "error_factor": 3,
            "basis": "demands",
        },
    ]
    for data in (evidence(ranges=ranges), evidence(case_rows("instruments.csv"), ranges=ranges)):
        same(data, read_back(tmp_path, data), ["source", "component"])


def test_a_range_per_demand_beside_counts_of_hours_is_in_the_workbook(tmp_path):
    valve = {"source": "own", "component": "valve"}
    stated = valve | {"mean": 1e-3, "error_factor": 3, "basis": "demands"}
    data = evidence([valve | {"failures": 2, "hours": 8000}], ranges=[stated])
    assert len(table(data, ["source", "component"])[0]) == 2
    same(data, read_back(tmp_path, data), ["source", "component"])


def test_a_page_is_laid_out_as_in_the_handbook(tmp_path):
    periods = [
        {"unit": u, "installation": i, "start": s, "end": s + 500}
        for u, i, s in (("a", "N", 0), ("a", "N", 600), ("b", "S", 0))
    ]
    records = [
        {"unit": "a", "time": 9, "severity": s, "failure_mode": "leak", "repair_hours": 6}
        for s in ("degraded", "critical")
    ]
    read_back(tmp_path, evidence(periods=periods, records=records))
    page = sheet_rows(tmp_path)
    assert page[1:5] == [
        ["Component", "pump"],
        ["Population", 2],
        ["Installations", 2],
        ["Time in service (h)", 1500],
    ]
    assert [line[:3] for line in page[8:12]] == [
        ["critical", "All modes", 1],
        ["critical", "leak", 1],
        ["degraded", "All modes", 1],
        ["degraded", "leak", 1],
    ]
    assert page[12][:2] == ["All modes", 2]
    assert page[12][6:8] == [near(2e6 / 1500), 6]


def many(count):
    """Synthetic counts of pumps in a taxonomy, and one stated range."""
    counts = [
        {"source": "S", "component": f"pump {n}", "taxonomy": f"1.{n % 3}", "duty": f"d{n % 2}"}
        | {"severity": "critical", "failure_mode": mode, "failures": n % 4, "hours": 1e5 * n}
        for n in range(1, count + 1)
        for mode in ("leak", "stop")
    ]
    return evidence(counts, ranges=[{"component": "pump 5b", "mean": 2e-6, "error_factor": 3}])


def test_title_index_flat_table_and_one_page_each(tmp_path, monkeypatch):
    monkeypatch.setattr("ratetrace.rates.results.workbook.SHEET_PAGES", 7)
    data, path = many(12), tmp_path / "database.xlsx"
    write_workbook(data, RateSettings(), path, "Fleet", "2025-12-31T00:00:00")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["Title", "Index", "Rates", "Database", "Database 2", "Stated ranges"]
    facts = dict(book["Title"].values)
    assert (facts["Study"], facts["Data as of"]) == ("Fleet", "2025-12-31")

    links = book["Index"]["A"][1:]
    assert [cell.value[5:] for cell in links] == [
        "1",
        "2",
        "3",
        "4",
        "5",
        "5b",
        "6",
        "7",
        "8",
        "9",
        "10",
        "11",
        "12",
    ]
    tops = []
    for cell in links:
        sheet, _, row = cell.hyperlink.location.strip("'").partition("'!A")
        there = book[sheet].iter_rows(int(row), int(row) + 1, values_only=True)
        assert any(cell.value in cells for cells in there)
        if sheet == "Database":
            tops.append(int(row) - 1)
    assert [each.id for each in book["Database"].row_breaks.brk] == tops[1:]

    assert (book["Rates"].freeze_panes, book["Rates"].auto_filter.ref) == ("B2", "A1:Q49")
    flat = pd.read_excel(path, "Rates", engine="calamine", dtype={"taxonomy": str})
    own = flat[flat["Component"] == "pump 7"]
    assert set(zip(own["taxonomy"], own["duty"], strict=True)) == {("1.1", "d1")}
    assert own.groupby("Line")["Failures"].sum().to_dict() == {"mode": 6, "severity": 6, "total": 6}
    stated = pd.read_excel(path, "Stated ranges", engine="calamine").iloc[0]
    assert (stated["mean"], stated["rate_unit"]) == (near(2), "per 1e6 h")

    back = read_files([path], IntakeSettings())
    same(data, back.evidence, ["source", "component", "taxonomy"])
    assert [each.code for each in back.findings] == []


def test_nothing_counts_twice_when_the_title_sheet_is_deleted(tmp_path):
    data, path = many(3), tmp_path / "database.xlsx"
    write_workbook(data, RateSettings(), path)
    book = openpyxl.load_workbook(path)
    del book["Title"]
    book.save(path)
    same(data, read_files([path], IntakeSettings()).evidence, ["source", "component"])


def test_text_stays_text(tmp_path):
    names = {
        "source": "@home",
        "component": '=HYPERLINK("x")',
        "failure_mode": "+1",
        "severity": "{=1}",
    }
    data = evidence(
        [names | {"failures": 1, "hours": 10}], ranges=[{"component": "=2+2", "mean": 1e-6}]
    )
    same(data, read_back(tmp_path, data), list(names))
    cells = [
        cell
        for sheet in openpyxl.load_workbook(tmp_path / "database.xlsx")
        for row in sheet
        for cell in row
    ]
    assert {cell.data_type for cell in cells} == {"s", "n"}


@pytest.mark.parametrize(
    "name", ["instruments.csv", "ten_pumps.csv", "reactor_trips.csv", "nrc_2020.csv"]
)
def test_the_reader_gives_what_these_tests_build_by_hand(name):
    read = rows(read_files([CASES / name], IntakeSettings()).evidence, estimator="oreda")
    assert [row["upper"] for row in read] == [
        row["upper"] for row in rows(evidence(case_rows(name)), estimator="oreda")
    ]
