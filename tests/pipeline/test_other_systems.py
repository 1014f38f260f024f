"""What Windows and a Mac do to files, imitated. `.ci/windows` runs the Windows build of Python under wine."""

import datetime as dt
import errno
import json
import os
import unicodedata
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ratetrace import api
from ratetrace.audit import release
from ratetrace.audit.hashes import folder_hashes, tables_digest, write_sums
from ratetrace.audit.manifest import read_manifest
from ratetrace.base import file_system
from ratetrace.intake.formats.parquet import read_parquet
from ratetrace.pipeline import publish, windows
from ratetrace.study.folder import files_under
from tests.studies import FILES, put, ratetrace, results, run

ACCENTED = {
    "config/config.yaml": "format: 1\nsamples: 200\nsources:\n- {files: data/raw/sør/målt.csv, kind: counts}",
    "data/raw/sør/målt.csv": FILES["data/raw/counts.csv"],
    "models/kjøling på.yaml": """
        format: 1
        time: 1 year
        logic: [tré/én.xml]
        events:
          S: {rate: {data: {component: sensor}}, test_interval: 1 year}
    """,
    "models/tré/én.xml": """
        <opsa-mef><define-fault-tree name="t">
        <define-gate name="top"><or><basic-event name="S"/></or></define-gate>
        </define-fault-tree></opsa-mef>
    """,
}


def decomposed(text):
    return unicodedata.normalize("NFD", text)


def copy_to_a_mac(root):
    for path in sorted(root.rglob("*"), reverse=True):
        path.rename(path.with_name(decomposed(path.name)))


@pytest.fixture
def accented(tmp_path):
    root = put(tmp_path / "study", ACCENTED)
    run(root)
    return root


def test_decomposed_names_give_the_same_study(accented, tmp_path):
    mac = put(tmp_path / "mac", {decomposed(name): text for name, text in ACCENTED.items()})
    run(mac)
    assert results(mac) == results(accented)

    api.release(decomposed("år"), study=mac)
    copy_to_a_mac(mac)
    assert api.verify(mac / "releases" / decomposed("år"))["ok"]
    with pytest.raises(api.InputError, match="This release exists"):
        api.release("år", study=mac)
    for given in ("målt.csv", decomposed("målt.csv"), mac / "data/raw/sør/målt.csv"):
        assert api.trace(f"{given}:2", study=mac) == api.trace("målt.csv:2", study=accented)
    assert api.diff(accented, mac)["inputs"] == []
    assert api.solve(mac / "models/kjøling på.yaml", samples=0)[0]["model"] == "kjøling på"

    put(mac, {"config/config.yaml": ACCENTED["config/config.yaml"] + "\nbaseline: releases/år"})
    run(mac)
    assert api.verify(api.release("next", study=mac)["path"])["ok"]


def test_results_that_recorded_decomposed_names_still_verify(accented):
    folder = accented / "data/processed"
    package = json.loads((folder / "datapackage.json").read_bytes())
    inputs = {decomposed(name): value for name, value in package["ratetrace"]["inputs"].items()}
    package["ratetrace"]["inputs"] = inputs
    (folder / "datapackage.json").write_text(json.dumps(package))
    write_sums(folder, folder_hashes(folder))
    found = api.verify(accented)
    assert found["ok"]
    assert found["tables_digest"] == tables_digest(inputs, folder_hashes(folder))


def test_a_name_in_both_forms_is_two_files(tmp_path):
    names = [decomposed("models/å.yaml"), "models/å.yaml"]
    put(tmp_path, dict.fromkeys(names, ""))
    assert list(files_under(tmp_path, "models")) == [(name, tmp_path / name) for name in names]


def refuse_to_rename(monkeypatch, *held):
    """As Windows does with an open file, and with the folder that it is in."""

    def guarded(rename):
        def attempt(source, target):
            if any(path.is_relative_to(source) for path in held):
                raise PermissionError(errno.EACCES, "Access is denied", str(source))
            rename(source, target)

        return attempt

    monkeypatch.setattr(os, "rename", guarded(os.rename))
    monkeypatch.setattr(os, "replace", guarded(os.replace))
    monkeypatch.setattr(publish, "_exchange", lambda *_: False)


@pytest.mark.parametrize(
    ("held", "said"),
    [
        ("database.xlsx", "data/processed/database.xlsx cannot be replaced. If it is open"),
        ("my notes.txt", "data/processed/my notes.txt cannot be replaced"),
        (".", "data/processed cannot be replaced. Close any file, window or terminal"),
    ],
)
def test_an_open_result_is_named_and_nothing_is_lost(study, tmp_path, monkeypatch, held, said):
    folder = study / "data/processed"
    put(folder, {"my notes.txt": "mine", "~$database.xlsx": "", ".~lock.rates.csv#": ""})
    report = put(tmp_path, {"report.html": "new"}) / "report.html"
    files = {report: publish.file_hash(report)}
    made, before = read_manifest(folder).provenance, results(study)
    with monkeypatch.context() as patch, pytest.raises(api.RunError, match=said):
        refuse_to_rename(patch, folder / held)
        publish.publish(study, files, made, lambda: None, {})
    assert results(study) == before

    publish.publish(study, files, made, lambda: None, {})
    assert results(study)["report.html"] == b"new\n"
    assert os.listdir(study / "data/displaced") == ["my notes.txt"]


def test_the_owner_files_of_open_workbooks_change_nothing(study):
    for folder in ("data/raw", "data/processed", "models"):
        put(study / folder, {"~$book.xlsx": "someone", ".~lock.book.ods#": "someone"})
    assert run(study) == set()
    assert not list(Path(api.release("v1", study=study)["path"]).rglob("*~*"))


def test_a_file_that_is_held_against_reading_is_named(study, monkeypatch):
    def opened(path, *arguments, **options):
        if path.name == "counts.csv":
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return open(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", opened)
    monkeypatch.setattr(file_system, "ON_WINDOWS", True)
    for command, status in (("review", 2), ("verify", 3)):
        said = ratetrace(command, study, status=status).stderr
        assert "counts.csv: " in said
        assert "If it is open in Excel" in said


def test_a_rename_waits_for_a_virus_scanner(tmp_path, monkeypatch):
    put(tmp_path, {"new/a": ""})
    monkeypatch.setattr(file_system, "ON_WINDOWS", True)
    with monkeypatch.context() as scanner:
        refuse_to_rename(scanner, tmp_path / "new/a")
        monkeypatch.setattr(file_system.time, "sleep", lambda _: scanner.undo())
        file_system.rename(tmp_path / "new", tmp_path / "done")
    assert os.listdir(tmp_path) == ["done"]


@pytest.mark.parametrize("name", ["CON", "aux.2025", "com1"])
def test_windows_has_no_release_with_a_device_name(small, monkeypatch, name):
    monkeypatch.setattr(release, "ON_WINDOWS", True)
    with pytest.raises(api.InputError, match="for a device"):
        api.release(name, study=small)


def test_work_files_fit_the_room_that_is_asked_for(example):
    longest = max(len(str(path.relative_to(example))) for path in example.rglob("*"))
    assert longest < windows.ADDED_TO_PATH


def test_a_path_without_room_for_the_work_files_is_refused(tmp_path):
    root, limit = tmp_path, os.pathconf(tmp_path, "PC_PATH_MAX")
    while len(str(root)) < limit - 80:
        root /= "x" * 50
    put(root, {"config/config.yaml": "format: 1"})
    windows.require_room(root.parents[1])
    assert os.listdir(root.parents[1]) == ["x" * 50]
    assert "leaves no room for its work files" in ratetrace("run", root, status=2).stderr
    assert os.listdir(root) == ["config"]


def test_a_job_returns_to_a_study_that_cmd_left(tmp_path, monkeypatch):
    monkeypatch.setattr(windows, "ON_WINDOWS", True)
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.chdir(tmp_path)
    windows.leave_way_back()
    os.chdir(tmp_path.parent)
    windows.return_to_study()
    assert Path.cwd() == tmp_path


def test_own_shell_rules_need_a_drive_letter():
    windows.require_drive_letter(r"S:\study", ["fetch"])
    windows.require_drive_letter(r"\\server\share\study", [])
    with pytest.raises(api.InputError, match='"fetch" in a folder without a drive letter'):
        windows.require_drive_letter(r"\\server\share\study", ["fetch"])


def zoned_cells(zone, *utc):
    times = pa.array([dt.datetime(*each) if each else None for each in utc], pa.timestamp("us"))
    sink = pa.BufferOutputStream()
    pq.write_table(
        pa.table({"date": times.cast(pa.timestamp("us", zone)), "n": [1] * len(utc)}), sink
    )
    return read_parquet(sink.getvalue().to_pybytes(), "a.parquet").columns[0].to_pylist()[1:]


@pytest.mark.parametrize(
    ("zone", "utc", "text"),
    [
        ("Europe/Oslo", (2021, 10, 31, 0, 30), "2021-10-31T02:30:00+0200"),
        ("Europe/Oslo", (2021, 10, 31, 1, 30), "2021-10-31T02:30:00+0100"),
        ("Europe/Oslo", (9999, 12, 31), "9999-12-31T01:00:00+0100"),
        ("America/St_Johns", (2021, 1, 1), "2020-12-31T20:30:00-0330"),
        ("+05:45", (2021, 1, 1), "2021-01-01T05:45:00+0545"),
        ("UTC", (1, 1, 1), "0001-01-01T00:00:00+0000"),
    ],
)
def test_parquet_times_get_their_offsets_from_python(zone, utc, text):
    assert zoned_cells(zone, utc, None) == [text, ""]


def test_an_unknown_zone_in_parquet_is_refused():
    with pytest.raises(api.InputError, match="Mars/Olympus"):
        zoned_cells("Mars/Olympus", (2021, 1, 1))
