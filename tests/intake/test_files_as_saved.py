import datetime as dt
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

from ratetrace.base.faults import InputError
from ratetrace.intake.accounting import ledger
from ratetrace.intake.formats import limits
from ratetrace.intake.small_table import read_grid, read_numbers
from tests.intake.study import codes, fates, read, refused, totals, workbook, write

CLEAN = "component,failures,hours\nVentil é,3,1234.5\npump,2,35000\n"
SEMICOLONS = "component;failures;hours\nVentil é;3;{}\npump;2;{}\n"
SAVED = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decomposed": CLEAN.replace("é", "e\u0301"),
    "spaces": CLEAN.replace(",", " , ").replace("Ventil ", "Ventil\u00a0 "),
    "quotes": '"component", "failures", "hours"\n"Ventil\né", "3", "1,234.5"\n"pump", "2", "35,000"\n',
    "decimal comma": SEMICOLONS.format("1234,5", "35000"),
    "thousands points": SEMICOLONS.format("1.234,5", "35.000"),
    "thousands spaces": SEMICOLONS.format("1\u202f234,5", "35 000"),
    "swiss": SEMICOLONS.format("1'234.5", "35'000"),
    "powers": SEMICOLONS.format("1,2345E+03", "3,5×10⁴"),
    "units in cells": SEMICOLONS.format("1234:30", "2100000 min"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": 'Failures, by type\n# a 6" note, with, commas\n\nExported:,2020-01-01\n' + CLEAN,
    "comment like a header": "# component, failures, hours\n" + CLEAN,
    "gaps": CLEAN.replace("pump", "\n  \n,,\n# checked\npump") + ",,\n\nSource: the 2020 survey\n",
    "totals": CLEAN + "TOTAL:,5,36234.5\n",
    "joined exports": CLEAN.replace("pump", "component,failures,hours\npump"),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "synonyms": CLEAN.replace(
        "component,failures,hours", "Components , N. of faults,Time in service [h]"
    ),
    "hash": "# of failures,Component,Total Hours\n3,Ventil é,1234.5\n2,pump,35000",
    "unit in header": "component,No. of failures,Hours (x1000)\nVentil é,3,1.2345\npump,2,35",
    "unit in name": "component,failures,Million hours\nVentil é,3,0.0012345\npump,2,0.035",
    "row of units": "component,failures,time\n,-,10^3 h\nVentil é,3,1.2345\npump,2,35",
}


def assert_clean(intake):
    assert totals(intake, component="Ventil é") == pytest.approx((3, 1234.5), rel=1e-14)
    assert totals(intake) == pytest.approx((5, 36234.5), rel=1e-14)
    used = ledger(intake.rows)["rows"].query("status == 'used'")
    assert used["identity"].tolist() == ["component=Ventil é", "component=pump"]
    assert used["content"].tolist() == ["failures=3; hours=1234.5", "failures=2; hours=35000"]


@pytest.mark.parametrize("name", SAVED)
def test_text_files(tmp_path, name):
    intake = read(tmp_path, a=SAVED[name])
    assert_clean(intake)
    assert all(finding.level == "note" for finding in intake.findings)


@pytest.mark.parametrize(
    ("content", "message", "setting"),
    [
        (
            ("# ÅÄÖ\n" + CLEAN).encode("cp1252"),
            "line 1, column 3: The byte 0xC5",
            "encoding: cp1252",
        ),
        (
            SEMICOLONS.format("74070 min", "35.000"),
            "35 or 35000",
            'decimal: ","',
        ),
        (
            CLEAN.replace("1234.5", "74070 min").replace("35000", '"35,000"'),
            "35 or 35000",
            'decimal: "."',
        ),
    ],
)
def test_what_a_file_cannot_settle(tmp_path, content, message, setting):
    found = refused(tmp_path, a=content)
    assert message in found and setting in found
    assert_clean(read(tmp_path, f"sources: [{{files: data/raw/a.csv, {setting}}}]"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (CLEAN.replace("1234.5", "1234,5"), "line 2: The row has more cells"),
        (SEMICOLONS.format("1234,5", "3.5"), "decimal comma, and other cells"),
        (SEMICOLONS.format("1,23,4", "3"), '"1,23,4" is not a number'),
        (SEMICOLONS.format("10⁶", "3"), '"10⁶" is not a number'),
        (SEMICOLONS.format("1e999", "3"), "too large"),
        (SEMICOLONS.format("#DIV/0!", "3"), "spreadsheet error"),
        (CLEAN.replace("Ventil", '"Ventil'), "line 2: A quote"),
        (CLEAN.replace("Ventil", '"Ventil').replace("pump", 'pump 6"'), "line 2: A quote"),
        (CLEAN.replace("hours", "hours (approx. 000s)"), "not a unit"),
        (CLEAN.replace("failures", "failures (critical)"), "not a unit"),
        ("component,failures,failures,hours\na,1,2,3", "both stand for failures"),
        (",,Service (10^6 h)\n" + CLEAN, "may give this column's unit"),
        (CLEAN + "x" * 200_000, "line 4: The line is longer than the limit"),
        (CLEAN + "x," * 2000, "line 4: The row has over 1,000 cells"),
        (b"PK\x03\x04 and no more", "cannot be read as"),
        ("<?xml version='1.0'?><Workbook>", "not CSV"),
    ],
)
def test_bad_files(tmp_path, content, message):
    assert message in refused(tmp_path, a=content)


def dated(*dates):
    return "unit;component;start;end\n" + "".join(
        f"{i};p;2020-01-01;{date}\n" for i, date in enumerate(dates)
    )


@pytest.mark.parametrize(
    "dates",
    [
        ("03/04/2020", "28/04/2020"),
        ("4/3/2020", "4/28/2020"),
        ("03.04.2020", "28.4.2020"),
        ("2020/04/03", "20200428"),
        ("3 Apr 2020", "April 28th, 2020"),
        ("43924", "43949"),
        ("4/3/2020 12:00:00 AM", "4/28/2020 0:00"),
        ("2020-04-03T02:00:00+02:00", "2020-04-27 19:00:00.000-0500"),
    ],
)
def test_dates(tmp_path, dates):
    assert read(tmp_path, a=dated(*dates)).evidence.populations.values["exposure"].tolist() == [
        93 * 24,
        118 * 24,
    ]


@pytest.mark.parametrize(
    ("date", "setting"),
    [("03/04/2020", "day_first"), ("04/03/2020", "month_first"), ("03/04/20", '"%d/%m/%y"')],
)
def test_dates_that_need_a_setting(tmp_path, date, setting):
    assert f"date_format: {setting}" in refused(tmp_path, a=dated(date))
    assert totals(
        read(tmp_path, f"sources: [{{files: data/raw/a.csv, date_format: {setting}}}]")
    ) == (0, 93 * 24)


def test_both_orders_in_one_table(tmp_path):
    assert "day-first and month-first" in refused(tmp_path, a=dated("28/04/2020", "04/28/2020"))


TYPED = [
    ["unit", "component", "start", "end", "operating_hours"],
    ["007", "p", dt.date(2020, 1, 1), dt.date(2020, 4, 3), 1.234],
    [8, "p", dt.date(2020, 1, 1), None, 50],
]
AS_TEXT = "operating_hours,unit,component,start,end\n1.2340,007,p,2020-01-01,2020-04-03\n50,8,p,2020-01-01,\n"


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods", "parquet"])
def test_stored_values_read_like_text(tmp_path, suffix):
    if suffix == "parquet":
        frame = pd.DataFrame(TYPED[1:], columns=TYPED[0]).astype(
            {"unit": "str", "start": "datetime64[ns]"}
        )
        frame.astype({"component": "category"}).to_parquet(write(tmp_path / "x", "a.parquet", b""))
    else:
        workbook(tmp_path / "x", f"a.{suffix}", {"About": [["Exported in May"]], "Units": TYPED})
    config = "{as_of: 2021-01-01, exposure: operating}"
    stored, text = read(tmp_path / "x", config), read(tmp_path / "y", config, a=AS_TEXT)
    assert totals(stored) == (0, 51.234)
    columns = ["line", "identity", "content"]
    assert ledger(stored.rows)["rows"][columns].equals(ledger(text.rows)["rows"][columns])


@pytest.mark.parametrize(
    ("value", "message"), [("#REF!", "spreadsheet error #REF!"), ("=C2+9", "no stored result")]
)
def test_a_broken_cell_is_not_an_open_end(tmp_path, value, message):
    workbook(tmp_path, "a.xlsx", {"Units": [TYPED[0][:4], ["a", "p", "2020-01-01", value]]})
    found = refused(tmp_path, "as_of: 2021-01-01")
    assert 'sheet "Units", line 2, column "end"' in found and message in found


def test_an_error_cell_in_an_old_workbook(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Units")
    for column, (name, value) in enumerate(zip(TYPED[0], ["a", "p", "2020-01-01"], strict=False)):
        sheet.write(0, column, name)
        sheet.write(1, column, value)
    sheet.write(0, 3, "end")
    sheet.row(1).set_cell_error(3, "#REF!")
    book.save(str(write(tmp_path, "a.xls", b"")))
    assert "spreadsheet error #REF!" in refused(tmp_path, "as_of: 2021-01-01")


def test_dates_that_a_spreadsheet_half_converted(tmp_path):
    rows = [TYPED[0][:3], ["a", "p", dt.date(2020, 3, 4)], ["b", "p", "28/04/2020"]]
    workbook(tmp_path, "a.xlsx", {"Units": rows})
    assert "swapped day and month" in refused(tmp_path, "as_of: 2021-01-01")


def edited(path, change):
    book = openpyxl.load_workbook(path)
    change(book.worksheets[-1])
    book.save(path)


def test_merged_cells(tmp_path):
    rows = [
        ["component", "failure_mode", "failures", "hours"],
        ["pump", "leak", 3, 1000],
        [None, "stuck", 2, None],
    ]
    path = workbook(tmp_path, "a.xlsx", {"Counts": rows})
    edited(path, lambda sheet: [sheet.merge_cells(span) for span in ("A2:A3", "D2:D3")])
    assert totals(read(tmp_path)) == (5, 1000)
    edited(path, lambda sheet: sheet.merge_cells("C2:C3"))
    assert "merged with the one above" in refused(tmp_path)


def test_sheets(tmp_path):
    table = [["component", "failures", "hours"], ["pump", 1, 10]]
    path = workbook(tmp_path, "a.xlsx", {"One": table, "Two": [table[0], ["pump", 2, 20]]})
    assert totals(read(tmp_path)) == (3, 30)
    assert totals(read(tmp_path, "sources: [{files: data/raw/a.xlsx, sheet: Two}]")) == (2, 20)
    assert totals(
        read(tmp_path, "sources: [{files: data/raw/a.xlsx, sheet: Two, kind: ignore}]")
    ) == (1, 10)
    assert 'Did you mean "Two"' in refused(
        tmp_path, "sources: [{files: data/raw/a.xlsx, sheet: Twoo}]"
    )
    edited(path, lambda sheet: setattr(sheet, "sheet_state", "hidden"))
    intake = read(tmp_path)
    assert (totals(intake), codes(intake)) == ((1, 10), {"unread_sheet"})
    workbook(
        tmp_path,
        "a.xlsx",
        {"One": table, "Two": [["component", "failures", "huors"], ["pump", 2, 20]]},
    )
    assert 'sheet "Two", line 1' in refused(tmp_path)


def test_limits_of_workbooks(tmp_path, monkeypatch):
    path = workbook(tmp_path, "a.xlsx", {"One": [["component", "failures", "hours"]]})
    edited(path, lambda sheet: sheet.cell(1_000_000, 900, "x"))
    assert "spans 1,000,000 rows and 900 columns" in refused(tmp_path)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 20_000)
    path.write_bytes(packed.getvalue())
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    assert "unpacks to 20,000 bytes" in refused(tmp_path)
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 10)
    assert "the limit for its kind is 10" in refused(tmp_path)


@pytest.mark.parametrize(
    "odd", ["", "\n", "# a comment\n", 'x,a,2020-01-02,"two\nlines"\n', 'x, a, "2020-01-02", b\n']
)
def test_lines_of_a_large_file(tmp_path, odd):
    rows = [f"{i},a,2020-01-02,text of order {i}\n" for i in range(24_000)]
    text = (
        "Export\nrecord,unit,date,text\n"
        + "".join(rows[:12_000])
        + odd
        + "".join(rows[12_000:])
        + "Total\n"
    )
    intake = read(tmp_path, units="unit,component,start,end\na,p,2020-01-01,2020-01-03", a=text)
    lines = text.split("\n")
    found = ledger(intake.rows)["rows"].query("kind == 'failures' and status == 'used'")
    assert len(found) == 24_000 + odd.startswith("x")
    assert all(
        f"record={lines[n - 1].split(',')[0]}" == id
        for n, id in zip(found["line"], found["identity"], strict=True)
    )


def test_a_hash_may_begin_an_id(tmp_path):
    intake = read(tmp_path, a="component,failures,hours\n#1 pump,1,10\n# pump,2,20")
    assert totals(intake) == (1, 10)
    assert fates(intake, "a.csv") == {2: "used", 3: "filtered"}


def test_grids_for_other_tables(tmp_path):
    path = write(tmp_path, "a.csv", "# cut sets; ragged\nA;B;C\n\n'-D\nE;1,5;\n")
    assert read_grid(path, "a.csv").lines == [(2, ["A", "B", "C"]), (4, ["-D"]), (5, ["E", "1,5"])]
    assert read_numbers([(1, "1,5"), (2, "1.234")], "a.csv", "value") == [1.5, 1234]
    stored = read_grid(
        workbook(tmp_path, "a.xlsx", {"One": [[None, 1.234], [None, "1,5"]]}), "a.xlsx"
    )
    with pytest.raises(InputError, match="decimal comma"):
        read_numbers([(line, cells[0]) for line, cells in stored.lines], "a.xlsx", 1)


def test_a_stray_quote_deep_in_a_large_file(tmp_path):
    rows = [f"{i},a,2020-01-02,text of order {i}\n" for i in range(24_000)]
    rows[9000], rows[9005] = 'x,a,2020-01-02,"big leak\n', 'y,a,2020-01-02,valve 6"\n'
    assert "line 9002: A quote" in refused(tmp_path, a="record,unit,date,text\n" + "".join(rows))


def test_western_text_is_read_with_a_warning(tmp_path):
    intake = read(tmp_path, a=SEMICOLONS.format("1\xa0234,5", "35\xa0000").encode("cp1252"))
    assert_clean(intake)
    assert codes(intake) == {"encoding_assumed"}


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("насос 1", "cp1251"), ("pompa główna", "cp1250"), ("水泵", "gbk"), ("ポンプ", "cp932")],
)
def test_other_code_pages_must_be_named(tmp_path, name, encoding):
    assert "`encoding:" in refused(
        tmp_path, a=f"component,failures,hours\n{name},1,10".encode(encoding)
    )
    intake = read(tmp_path, f"sources: [{{files: data/raw, encoding: {encoding}}}]")
    assert totals(intake, component=name) == (1, 10)
