"""Only the raw files that changed are parsed again, and the results are those of a run from nothing."""

import os
import pickle
import shutil
from pathlib import Path

import pytest

from ratetrace.audit.hashes import folder_hashes, write_sums
from ratetrace.intake.read import read_study
from ratetrace.pipeline import pending, worker
from ratetrace.pipeline.kept_files import KeptFiles
from ratetrace.pipeline.planning import make_plan
from ratetrace.pipeline.steps import receipt
from ratetrace.study.folder import Study
from tests.studies import FILES, ROOT, edit, inputs_only, put

RAW_FILES = ["data/raw/counts.csv", "data/raw/orders.csv", "data/raw/units.csv"]


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return put(tmp_path, FILES)


def read(plan=None):
    """The names of the files that were parsed, and all that was made of the raw files."""
    study = Study.open(Path())
    files = KeptFiles(plan or make_plan(Path(), 1))
    intake = read_study(Path(), study.config, study.document.place, reader=files.read)
    tables = {name: frame.to_csv() for name, frame in intake.tables().items()}
    return files.parsed, (tables, intake.findings)


def assert_kept_whole():
    parsed, first = read()
    assert parsed
    assert read() == ([], first)
    return first


def test_only_a_new_or_changed_file_is_parsed(root):
    assert read()[0] == RAW_FILES
    put(root, {"data/raw/a.csv": "record,unit,date,failure_mode\n9,P1,2021-01-13,leak"})
    edit(root, "data/raw/units.csv", "2016-01-01", "2016-01-02")
    parsed, made = read()
    assert parsed == ["data/raw/a.csv", "data/raw/units.csv"]
    pending.forget("read_tables")
    assert read() == (["data/raw/a.csv", *RAW_FILES], made)


def test_a_setting_of_intake_has_every_file_parsed_and_another_none(root):
    read()
    edit(root, "config/config.yaml", "2000", "3000")
    assert read()[0] == []
    edit(root, "config/config.yaml", "3000", "3000\ntime_zone: Europe/Oslo")
    assert read()[0] == RAW_FILES


def test_filters_findings_and_a_bad_cell_that_a_later_export_mends_are_kept(root):
    header = "record,unit,date,failure_mode,status\n"
    sources = "sources: [{files: data/raw/x*.csv, later_wins: true, where: {status: {not: void}}}]"
    put(
        root,
        {
            "config/config.yaml": FILES["config/config.yaml"] + sources,
            "data/raw/x1.csv": header + "7,P1,soon,leak,done\n8,P1,2021-01-14,leak,void",
            "data/raw/x2.csv": header + "7,P1,2021-01-13,leak,done",
            "data/raw/y.csv": header + "9,P1,2022-01-13,leak,done",
        },
    )
    _, findings = assert_kept_whole()
    assert "file_not_named" in {finding.code for finding in findings}
    (root / "data/raw/x2.csv").unlink()
    with pytest.raises(Exception, match=r'x1.csv, line 2, column "date": "soon"'):
        read()


def test_the_example_is_kept_whole(tmp_path, monkeypatch):
    monkeypatch.chdir(inputs_only(ROOT, tmp_path))
    assert_kept_whole()


def test_a_file_that_is_saved_after_the_plan_is_not_kept_as_its_earlier_content(root):
    plan = make_plan(Path(), 1)
    edit(root, "data/raw/counts.csv", "fan,3", "fan,4")
    read(plan)
    edit(root, "data/raw/counts.csv", "fan,4", "fan,3")
    assert read()[0] == ["data/raw/counts.csv"]


def test_a_config_that_is_saved_after_the_plan_and_then_undone_leaves_no_reading(root):
    make_plan(Path(), 1).save()
    trial = "sources: [{files: data/raw/counts.csv, columns: {hours: {from: hours, unit: years}}}]"
    edit(root, "config/config.yaml", "2000\n", f"2000\n{trial}")
    assert worker.main("1", receipt("read_tables"), os.devnull) == 2
    edit(root, "config/config.yaml", trial, "")
    _, made = read()
    pending.forget("read_tables")
    assert made == read()[1]


def test_an_entry_that_is_edited_or_holds_more_than_data_is_not_used(root):
    class Call:
        def __reduce__(self):
            return os.mkdir, ("called",)

    _, made = read()
    edited, sealed, missing = root.glob(".ratetrace/work/read_file/*")
    for entry in (edited, sealed):
        (entry / "reading.pickle").write_bytes(pickle.dumps(Call()))
    write_sums(sealed, folder_hashes(sealed))
    shutil.rmtree(missing)
    assert read() == (RAW_FILES, made)
    assert not (root / "called").exists()
    assert read()[0] == []
