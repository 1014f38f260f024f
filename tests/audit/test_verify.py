import json
import shutil
import subprocess

import frictionless
import jsonschema
import openpyxl
import pytest

from ratetrace import api
from ratetrace.audit.hashes import file_hash, folder_hashes, input_hashes, write_sums
from ratetrace.audit.manifest import Provenance, read_manifest, write_manifest
from ratetrace.audit.tables import PUBLISHED
from ratetrace.base.tables import ATTRIBUTES, write_rows
from ratetrace.rates.tables import RATES
from tests.studies import (
    ROOT,
    as_json,
    edit,
    in_one_new_process,
    put,
    ratetrace,
    results,
    run,
    table,
)


def test_the_package_is_valid_and_complete(example):
    folder = example / "data/processed"
    report = frictionless.validate(folder / "datapackage.json")
    assert report.valid, report.flatten(["type", "message"])[:5]
    package = json.loads((folder / "datapackage.json").read_text("utf-8"))
    assert {each["path"] for each in package["resources"]} == set(results(example)) - {
        "datapackage.json",
        "SHA256SUMS",
    }
    keyed = {
        each["name"] for each in package["resources"] if "primaryKey" in each.get("schema", {})
    }
    unkeyed = {each["name"] for each in package["resources"] if "schema" in each} - keyed
    assert unkeyed <= {each.name for each in PUBLISHED if each.key_may_repeat}
    rates = next(each for each in package["resources"] if each["name"] == "rates")
    assert {field["name"]: field.get("unit") for field in rates["schema"]["fields"]}[
        "repair_hours"
    ] == "h"
    assert package["ratetrace"]["inputs"]["models/column.yaml"] == file_hash(
        example / "models/column.yaml"
    )


def test_the_package_passes_the_official_schema_that_it_declares(study):
    profile = json.loads((ROOT / "tests/audit/profiles/datapackage-1.0.json").read_bytes())
    release = study / api.release("v1", study=study, by="engineer")["path"]
    for root in (study, release):
        package = json.loads((root / "data/processed/datapackage.json").read_bytes())
        assert package["$schema"].endswith("/1.0/datapackage.json")
        jsonschema.Draft7Validator(profile).validate(package)
    schemas = {each["name"]: each.get("schema") for each in package["resources"]}
    assert schemas["rows"]["primaryKey"] == ["file", "sheet", "line"]
    assert schemas["rates"]["primaryKey"] == ["source", "component", "basis"]


def test_every_table_has_a_key_of_its_own_columns():
    for each in PUBLISHED:
        assert each.key, each.name
        assert set(each.key) <= {ATTRIBUTES, *(column.name for column in each.columns)}, each.name


def test_a_key_that_may_repeat_is_declared_only_where_it_holds(tmp_path):
    ranges = [{"component": "fan", "basis": "hours", "site": site} for site in ("N", "S", "S")]
    for count, key in ((2, ["source", "component", "site", "basis"]), (3, None)):
        write_rows(tmp_path, RATES, ranges[:count])
        write_manifest(tmp_path, {"rates.csv": ""}, Provenance({}, {"title": ""}, {}))
        (resource,) = json.loads((tmp_path / "datapackage.json").read_bytes())["resources"]
        assert resource["schema"].get("primaryKey") == key


@pytest.mark.skipif(not shutil.which("sha256sum"), reason="needs sha256sum")
@pytest.mark.usefixtures("without_snakemake")
def test_sha256sum_accepts_the_list_and_gives_the_digest(study):
    folder = study / "data/processed"
    subprocess.run(
        ["sha256sum", "--strict", "-c", "SHA256SUMS"], cwd=folder, check=True, capture_output=True
    )
    digest = subprocess.run(
        ["sha256sum", "SHA256SUMS"], cwd=folder, check=True, capture_output=True, text=True
    ).stdout[:64]
    assert f"Digest: {digest}" in ratetrace("run", study).stdout
    ratetrace("verify", study, "--digest", digest.upper())
    ratetrace("verify", study, "--digest", digest[::-1], status=1)
    ratetrace("verify", study, "--digest", digest[:8], status=2)


def test_each_changed_missing_or_added_file_is_named(study):
    edit(study, "data/raw/counts.csv", "12", "13")
    edit(study, "data/processed/rates.csv", "fan", "fin")
    (study / "models/supply.yaml").unlink()
    (study / "data/processed/report.html").unlink()
    put(
        study,
        {"data/raw/new/x.csv": "x", "data/processed/extra.csv": "x", "data/raw/~$open.xlsx": "x"},
    )
    assert {
        (m["kind"], m["change"], m["path"])
        for m in as_json("verify", study, status=1)["mismatches"]
    } == {
        ("input", "changed", "data/raw/counts.csv"),
        ("input", "missing", "models/supply.yaml"),
        ("input", "added", "data/raw/new/x.csv"),
        ("output", "changed", "data/processed/rates.csv"),
        ("output", "missing", "data/processed/report.html"),
        ("output", "added", "data/processed/extra.csv"),
    }


@pytest.mark.parametrize("name", ["SHA256SUMS", "datapackage.json"])
@pytest.mark.parametrize("content", [b"", b"\xff[1", b"[]"])
def test_a_damaged_list_is_a_mismatch(study, name, content):
    (study / "data/processed" / name).write_bytes(content)
    assert [m["path"] for m in api.verify(study)["mismatches"]] == [f"data/processed/{name}"]


def forge(study, factor, **software):
    """Change a result and rewrite every hash to match."""
    folder, value = study / "data/processed", table(study, "top_events")[1]["value"]
    made, _ = read_manifest(folder)
    made.software.update(software)
    edit(study, "data/processed/top_events.csv", value, repr(float(value) * factor))
    (folder / "datapackage.json").unlink()
    write_manifest(folder, folder_hashes(folder), made)
    write_sums(folder, folder_hashes(folder))


@pytest.fixture
def shared_recomputation(small, monkeypatch):
    """Stands the shared run of the same inputs in for one more run from nothing."""

    def copy_results(root, say):
        assert input_hashes(root) == input_hashes(small)
        shutil.copytree(small / "data/processed", root / "data/processed")

    monkeypatch.setattr("ratetrace.pipeline.run.run_workflow", copy_results)


@pytest.mark.usefixtures("shared_recomputation")
@pytest.mark.parametrize(
    ("factor", "software", "ok"),
    [(1 + 1e-12, {}, False), (1 + 1e-12, {"numpy": "1"}, True), (1 + 1e-7, {"numpy": "1"}, False)],
)
def test_recomputing_catches_an_edit_that_rewrote_the_hashes(study, factor, software, ok):
    forge(study, factor, **software)
    assert api.verify(study)["ok"]
    found = api.verify(study, recompute=True)
    assert found["ok"] == ok
    assert ok or any(
        m["path"].endswith("top_events.csv") and "Line 3" in m["detail"]
        for m in found["mismatches"]
    )
    assert any("1e-09" in note for note in found["notes"]) == bool(software)


@pytest.mark.usefixtures("without_snakemake")
@pytest.mark.usefixtures("warm")
def test_a_release_stands_alone_and_is_never_overwritten(study, tmp_path):
    api.release("v1", study=study)
    edit(study, "config/config.yaml", "samples: 2000", "samples: 2000\nbaseline: releases/v1")
    edit(study, "data/raw/counts.csv", "12", "20")
    with pytest.raises(api.InputError, match="not those of the inputs"):
        api.release("v2", study=study)
    run(study)
    made = as_json("release", "v2", "--study", study)
    for name in ("v1", "V1", "../v3", ".", ""):
        with pytest.raises(api.InputError, match=r"never overwritten|name has"):
            api.release(name, study=study)
    first = study / "releases/v1"
    frozen = results(first)
    edit(first, "data/raw/counts.csv", "12", "99")
    assert "never replaced" in ratetrace("run", first, status=2).stderr
    assert results(first) == frozen
    assert "Restore the release" in ratetrace("run", study, status=2).stderr
    moved = shutil.move(study / "releases/v2", tmp_path / "archive")
    shutil.rmtree(study)
    ratetrace("verify", moved, "--recompute", "--digest", made["digest"])


@pytest.mark.usefixtures("shared_recomputation")
def test_a_forged_report_is_caught_under_other_versions_too(study):
    edit(study, "data/processed/report.html", "is met:", "is exceeded:")
    forge(study, 1, numpy="1")
    assert [m["path"] for m in api.verify(study, recompute=True)["mismatches"]] == [
        "data/processed/report.html"
    ]


@pytest.mark.usefixtures("shared_recomputation")
@pytest.mark.parametrize(
    ("sheet", "old", "new", "software", "ok"),
    [
        ("Title", "Failures over", "Failures divided by", "ratetrace_source", True),
        ("Index", "Rate unit", "Unit", "ratetrace_source", True),
        ("Title", "Failures over", "Failures divided by", "numpy", False),
        ("Title", "90 %", "95 %", "ratetrace_source", False),
        ("Title", "2025-01-01", "2024-01-01", "ratetrace_source", False),
        ("Index", "Upper", "Lower", "ratetrace_source", False),
        ("Index", "fan", "fin", "ratetrace_source", False),
        ("Rates", "12", "11", "ratetrace_source", False),
    ],
)
def test_another_version_may_reword_the_front_sheets(study, sheet, old, new, software, ok):
    path = study / "data/processed/database.xlsx"
    book = openpyxl.load_workbook(path)
    cell = next(cell for row in book[sheet] for cell in row if old in str(cell.value))
    cell.value = type(cell.value)(str(cell.value).replace(old, new))
    book.save(path)
    forge(study, 1, **{software: "1"})
    found = api.verify(study, recompute=True)
    causes = [(each["path"], each["cause"]) for each in found["mismatches"]]
    assert causes == ([] if ok else [("data/processed/database.xlsx", "unknown")])
    assert ("worded otherwise" in str(found["software_differences"])) == ok


def test_results_recompute_on_a_processor_without_vector_instructions(example):
    made, _ = read_manifest(example / "data/processed")
    features = made.software["instruction_set"].partition(" ")[2]
    if not features:
        pytest.skip("this processor has none to switch off")
    env = {"NPY_DISABLE_CPU_FEATURES": features}
    assert "1e-09" in in_one_new_process("verify", example, "--recompute", env=env)
