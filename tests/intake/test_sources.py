import shutil
import subprocess
import sys

import pandas as pd
import pytest
from pydantic import ValidationError

from ratetrace.base.faults import InputError
from ratetrace.base.tables import read_rows, write_frame
from ratetrace.intake.read import read_files
from ratetrace.intake.settings import IntakeSettings
from ratetrace.intake.store import load_evidence, save_evidence
from ratetrace.intake.tables import TABLES
from tests.intake.study import codes, read, refused, totals, write

COUNTS = "component,failures,hours\npump,1,10\n"
UNITS = "unit,component,start,end\na,pump,2020-01-01,2020-01-03\nb,valve,2020-01-01,2020-01-02\n"
ORDERS = "Tag,When,Prio,Type\na,2020-01-02,1,fix\na,2020-01-01,2.0,FIX\na,never,9,service\n"
MAPPED = """
sources:
  - files: data/raw/ORDERS*.csv
    columns: {unit: Tag, date: When, severity: {from: Prio, codes: {1: critical, 2: degraded}}}
    where: {Type: [fix]}
    set: {failure_mode: unknown}
"""


def test_columns_codes_filters_and_constants(tmp_path):
    intake = read(tmp_path, MAPPED, units=UNITS, orders=ORDERS)
    assert totals(intake, component="pump", severity="degraded", failure_mode="unknown") == (1, 48)
    assert intake.tables()["rows"]["reason"][2] == 'where: Type is "service"'
    assert '"3" is not among the `codes`' in refused(
        tmp_path, MAPPED, orders=ORDERS.replace(",1,", ",3,")
    )
    assert (
        totals(
            read(tmp_path, MAPPED.replace("codes:", "default: other, codes:")), severity="other"
        )[0]
        == 1
    )
    assert "where_keeps_nothing" in codes(read(tmp_path, MAPPED.replace("[fix]", "fixed")))


def test_the_suggested_mapping_works(tmp_path):
    message = refused(tmp_path, drives="Drive model,failed,drive_days\nx,2,10")
    assert totals(read(tmp_path, message[message.index("    sources:") :]), component="x") == (
        2,
        240,
    )


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("{files: ../other/*.csv}", "not inside data/raw"),
        ("{files: data/raw/../../x.csv}", "not inside data/raw"),
        ("{files: data/raw/count.csv}", 'Did you mean "data/raw/counts.csv"'),
        ("{files: data/raw, columns: {hours: huors}}", 'no column "huors"'),
        ("{files: data/raw, where: {compnent: x}}", 'Did you mean "component"'),
        ("{files: data/raw, columns: {hours: {from: hours, unit: per h}}}", "does not fit"),
        ("{files: data/raw/*.csv}, {files: data/raw/counts.csv}", "would count twice"),
    ],
)
def test_faulty_entries(tmp_path, entry, message):
    assert message in refused(tmp_path, f"sources: [{entry}]", counts=COUNTS)


@pytest.mark.parametrize(
    "given",
    [
        {"as_of": "31/12/2025"},
        {"time_zone": "Mars/Base"},
        {"window": {"start": "2021-01-01", "end": "2020-01-01"}},
        {"set_aside": {"unknown_unit": " "}},
        {"sources": [{"files": "a", "encoding": "rot13"}]},
        {"sources": [{"files": "a", "date_format": "dd/mm/yyyy"}]},
    ],
)
def test_faulty_settings(given):
    with pytest.raises(ValidationError):
        IntakeSettings.model_validate(given)


def test_files_that_nothing_reads(tmp_path):
    for name in ("README.md", "notes.txt", "~$book.xlsx", ".~lock.a.csv#", ".gitkeep"):
        write(tmp_path, name, "Some words.")
    write(tmp_path, "deep/er/[1] counts.TXT", COUNTS.replace(",", "\t").encode("utf-16"))
    intake = read(tmp_path)
    assert totals(intake) == (1, 10)
    assert [(f.code, f.subject) for f in intake.findings] == [
        ("unread_file", f"data/raw/{n}") for n in ("README.md", "notes.txt")
    ]
    assert codes(
        read(tmp_path, "sources: [{files: [data/raw/*.md, data/raw/*.txt], kind: ignore}]")
    ) == {"ignored_file"}


def test_a_column_that_was_probably_meant(tmp_path):
    intake = read(
        tmp_path,
        "as_of: 2021-01-01",
        a="unit,component,start,Scrapped on\na,p,2020-01-01,2020-02-01",
    )
    assert "possible_end" in codes(intake)
    assert "similar_column" in codes(
        read(tmp_path, "as_of: 2021-01-01", a="unit,component,start,Scrapped\na,p,2020-01-01,")
    )


def test_loose_files(tmp_path):
    path = write(tmp_path, "a.csv", COUNTS)
    assert totals(read_files([path, path.parent, path], IntakeSettings())) == (1, 10)
    with pytest.raises(InputError, match="cannot be read"):
        read_files([tmp_path / "absent.csv"], IntakeSettings())


@pytest.mark.parametrize("empty", [True, False])
def test_evidence_and_tables_survive_the_disk(tmp_path, empty):
    files = {
        "units": UNITS,
        "orders": ORDERS,
        "c": "component,failures,hours,line\n=x,1,10,A\n",
        "r": "component,rate_unit,mean,sd\nx,FIT,2,1",
    }
    intake = read(tmp_path) if empty else read(tmp_path, MAPPED, **files)
    save_evidence(intake.evidence, tmp_path / "kept")
    loaded = load_evidence(tmp_path / "kept")
    for part in ("populations", "failures", "ranges"):
        for side in ("labels", "values"):
            pd.testing.assert_frame_equal(
                *(getattr(getattr(e, part), side) for e in (loaded, intake.evidence))
            )
    frames = intake.tables()
    for table in TABLES:
        write_frame(tmp_path, table, frames[table.name])
    written = {table.name: read_rows(tmp_path, table) for table in TABLES}
    assert (
        len(written["rows"])
        == sum(row["rows"] for row in written["accounting"])
        == (0 if empty else 7)
    )
    counts = [
        (row["component"], row["failures"], row["exposure"], row["attribute_line"])
        for row in written["counts"]
    ]
    assert empty or counts == [
        ("=x", 1, 10, "A"),
        ("pump", 1, 48, ""),
        ("pump", 1, 48, ""),
        ("valve", 0, 24, ""),
    ]


def test_light_imports():
    code = (
        "import sys, ratetrace.intake.settings, ratetrace.intake.tables, ratetrace.intake.formats.open_file\n"
        "assert 'pandas' not in sys.modules\n"
        "import ratetrace.intake.store, ratetrace.intake.read\n"
        "assert 'pandera' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def study_of(outside, root, name, config, **files):
    shutil.copyfile(outside / name, write(root, name, b""))
    return read(root, config.replace("FILE", f"data/raw/{name}"), **files)


def test_backblaze(outside, tmp_path):
    columns = "{component: model, units: n_unique, failures: failed, hours: {from: drive_days, unit: days}}"
    intake = study_of(
        outside,
        tmp_path,
        "backblaze_survival.csv",
        f"sources: [{{files: FILE, columns: {columns}}}]",
    )
    assert totals(intake, component="wdc wuh721816ale6l4") == (102, 278_801_808)


def test_valve_seats(outside, tmp_path):
    config = """
    sources:
      - {files: FILE, columns: {unit: id, end_age: {from: time, unit: days}}, where: {status: 0},
         set: {component: seat}}
      - {files: FILE, columns: {unit: id, age: {from: time, unit: days}}, where: {status: 1}}
    """
    intake = study_of(outside, tmp_path, "valve_seats.csv", config)
    assert totals(intake) == (48, 25_363 * 24)
    assert intake.tables()["accounting"][["rows", "used"]].values.tolist() == [[89, 89]]


def test_excavators(outside, tmp_path):
    config = """
    as_of: 2015-12-31
    sources: [{files: FILE, columns: {unit: Asset, date: BscStartDate}, where: {PMType: PM01}}]
    """
    units = "unit,component,start\n" + "".join(f"{unit},excavator,2000-01-01\n" for unit in "ABCDE")
    name = "Excavator_2015_Raw_ForPDL.csv"
    intake = study_of(outside, tmp_path, name, config, units=units)
    assert [totals(intake, unit=unit)[0] for unit in "ABCDE"] == [149, 976, 896, 2304, 892]
    merged = study_of(
        outside, tmp_path, name, config.replace("where", "identical_rows: merge, where")
    )
    line = merged.tables()["accounting"].iloc[0]
    assert line[["rows", "used", "filtered", "duplicate"]].tolist() == [
        5485,
        5217 - 346,
        5485 - 5217,
        346,
    ]


def test_pump_work_orders(outside, tmp_path):
    config = "sources: [{files: FILE, set: {unit: W1-2}, where: {Work Order Type: Corrective}}]"
    units = "unit,component,start,end\nW1-2,pump,2012-10-11,2020-10-19"
    intake = study_of(outside, tmp_path, "W1-2_pump_mwos.csv", config, units=units)
    assert totals(intake) == (18, 2930 * 24)


def test_next_years_file_is_refused_with_the_entry_that_should_name_it(tmp_path):
    config = """sources:
    - files: data/raw/meters_2024.csv
      kind: readings
      columns: {unit: Asset, date: Read on, operating_hours: Run hours}"""
    files = {
        "units": "unit,component,start,end\nP1,pump,2024-01-01,2026-01-01",
        "meters_2024": "Asset,Read on,Run hours\nP1,2024-01-01,0\nP1,2025-01-01,500",
        "meters_2025": "Asset,Read on,Run hours\nP1,2026-01-01,900",
    }
    said = refused(tmp_path, config, **files)
    assert said.startswith("data/raw/meters_2025.csv: ") and "Widen that entry's `files`" in said
    assert "meters_2024.csv" in said and "A table of" not in said
    widened = config.replace("2024", "*")
    assert totals(read(tmp_path, widened)) == (0, 900)
    assert "Widen" not in refused(tmp_path, widened, other="Asset,Colour\nP1,red")
