"""What users stored must keep opening. Each archive is a release of a synthetic study, and is never made again."""

import shutil
from pathlib import Path

import pytest

from ratetrace import api
from tests.solving import close
from tests.studies import edit, inputs_only, ratetrace, run, table

DIGESTS = {
    "format-1": "f7208175701d4b6c3cb9b4cd14e2c0023ab7115c4d8c0fddaa7fee615c933e49",
    "format-1-signed-off": "7a07e27614be1c1d97dce16353fb3945082aa9eb50eefb209f860ad1d8830c7d",
}
"""The second also has outages, a decision, a table of functions and a sign-off."""
pytestmark = pytest.mark.parametrize("name", DIGESTS)


def unpack(name, folder):
    shutil.unpack_archive(Path(__file__).parent / "releases" / f"{name}.zip", folder)
    return folder


def test_it_verifies_and_traces(name, tmp_path):
    release = unpack(name, tmp_path)
    assert api.verify(release, digest=DIGESTS[name])["mismatches"] == []
    rows = {
        (Path(row["file"]).name, row["line"])
        for row in api.trace("no_supply", study=release)["rows"]
    }
    assert rows == {("orders.csv", 3), ("orders.csv", 4), ("units.csv", 2), ("units.csv", 3)}
    assert [top["top"] for top in api.trace("3", study=release)["tops"]] == ["no_supply"]
    for traced in ("4", "P1", "pump", "orders.csv:6"):
        assert "orders.csv" in ratetrace("trace", traced, "--study", release).stdout


def test_it_is_a_baseline_and_its_inputs_still_give_its_values_and_columns(name, tmp_path):
    release = unpack(name, tmp_path / "releases/old")
    study = inputs_only(release, tmp_path)
    edit(study, "config/config.yaml", "samples: 2000", "samples: 2000\nbaseline: releases/old")
    edit(study, "data/raw/counts.csv", "fan,3", "fan,4")  # no model uses it
    run(study)

    then, now = (
        {row["top"]: float(row["value"]) for row in table(each, "top_events")}
        for each in (release, study)
    )
    assert now == close(then, 1e-9)
    changes = api.diff(release, study)
    assert [row["line"] for row in changes["records"]["corrected"]] == [3]
    assert [(row["news"], row["rows"]) for row in changes["summary"]] == [("correction", 1)]
    assert changes["tops"] == changes["model_rates"] == []
    assert [row for row in changes["inputs"] if row["kind"] == "setting"] == []
    for stored in (release / "data/processed").glob("*.csv"):
        old, new = (
            set(path.read_text("utf-8").splitlines()[0].split(","))
            for path in (stored, study / "data/processed" / stored.name)
        )
        assert old <= new, stored.name


@pytest.mark.usefixtures("without_snakemake")
def test_recomputing_it_differs_only_as_other_software_does(name, tmp_path):
    """If a correction fails this, list the columns that it changes in audit/corrections.py."""
    found = api.verify(unpack(name, tmp_path), recompute=True)
    assert found["mismatches"] == []
