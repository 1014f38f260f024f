"""The sign-off, its signature, and what recomputing makes of other software. All keys are made here."""

import datetime
import json
import shutil
import subprocess
from pathlib import Path

import pytest

from ratetrace import api
from ratetrace.audit.hashes import folder_hashes, write_sums
from ratetrace.audit.manifest import amend_manifest, read_manifest
from ratetrace.base.findings import FINDINGS, Finding
from ratetrace.base.tables import write_rows
from ratetrace.cli.release_text import release_text, verify_text
from ratetrace.pipeline.publish import publish
from tests.studies import as_json, edit, inputs_only, results, run, table

SIGN_OFF = {
    "by": "reliability engineer",
    "approved_by": "Safety <b>lead</b> Å",
    "note": "<!--/sign-off--><script>x</script>\nDigest: \\1",
    "date": "2026-03-31",
}
needs_openssh = pytest.mark.skipif(not shutil.which("ssh-keygen"), reason="needs ssh-keygen")


def rehash(root):
    """What a careful forger does."""
    folder = root / "data/processed"
    names = [name for name in folder_hashes(folder) if name != "datapackage.json"]
    amend_manifest(folder, names)
    write_sums(folder, folder_hashes(folder))


def released(study, name="v1", **options):
    made = api.release(name, study=study, **options)
    return Path(made["path"]), made["digest"]


@pytest.fixture
def recomputation(small, monkeypatch):
    """Stands the shared run in for one more run from nothing."""

    def copy_results(root, say):
        shutil.copytree(small / "data/processed", root / "data/processed")

    monkeypatch.setattr("ratetrace.pipeline.run.run_workflow", copy_results)


@pytest.fixture
def keys(tmp_path, monkeypatch):
    """The keys `lead` and `other`, and a list that allows the first, saved as Windows would."""
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
    for name in ("lead", "other"):
        subprocess.run(
            ["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", tmp_path / name], check=True
        )
    line = f"# approvers\r\nlead@example.com {(tmp_path / 'lead.pub').read_text().strip()}\r\n"
    (tmp_path / "allowed").write_bytes(line.encode("utf-16"))
    return tmp_path


def test_without_a_sign_off_a_release_has_the_run_s_bytes_and_digest(study):
    release, digest = released(study)
    assert results(release) == results(study)
    assert digest == api.verify(study)["digest"]
    found = api.verify(release, digest=digest)
    assert (found["ok"], found["sign_off"], found["signature"]["status"]) == (True, None, "none")


@pytest.mark.usefixtures("recomputation")
def test_the_digest_covers_the_sign_off_and_the_report_shows_it_as_text(study):
    before = results(study)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in SIGN_OFF.items()]
    made = as_json("release", "v1", "--study", study, *flags)
    release = Path(made["path"])
    found = api.verify(release, digest=made["digest"], recompute=True)
    assert (found["mismatches"], found["sign_off"]) == ([], SIGN_OFF)
    assert verify_text(found).count("\nDigest: ") == 1
    assert results(study) == before
    page = results(release)["report.html"].decode()
    assert "Safety &lt;b&gt;lead&lt;/b&gt; Å" in page
    assert "<script>x" not in page
    (mismatch,) = api.verify(release, digest=api.verify(study)["digest"])["mismatches"]
    assert "does not cover the sign-off" in mismatch["detail"]

    edit(release, "data/processed/sign_off.json", "reliability engineer", "plant manager")
    found = api.verify(release)
    assert (found["ok"], found["sign_off"]) == (False, None)
    rehash(release)
    assert not api.verify(release, digest=made["digest"])["ok"]
    assert not api.verify(release, recompute=True)["ok"]


@pytest.mark.parametrize(
    "options", [{"date": "31/03/2026"}, {"by": " "}, {"note": "x" * 2001}, {"by": "\x1b[2J"}]
)
def test_a_bad_sign_off_releases_nothing(study, options):
    with pytest.raises(api.InputError, match=f"--{next(iter(options))}"):
        released(study, **options)
    assert not (study / "releases").exists()


def test_open_actions_are_said_and_recorded(study):
    action = Finding("action", "test_code", "pump", "Look at this.").row()
    write_rows(study / "data/processed", FINDINGS, [action, action | {"level": "note"}])
    rehash(study)
    for name, options in (("plain", {}), ("signed off", {"by": "engineer"})):
        made = api.release(name, study=study, **options)
        assert "Released with 1 open action," in release_text(made)
        assert api.verify(made["path"])["open_actions"] == made["open_actions"] == [action]
    files = results(Path(made["path"]))
    assert json.loads(files["sign_off.json"])["open_actions"] == [action]
    assert b"pump: Look at this." in files["report.html"]
    assert datetime.date.fromisoformat(made["sign_off"]["date"]) <= datetime.date.today()


def test_a_copy_of_a_release_keeps_its_sign_off_only_for_the_same_results(study, tmp_path):
    release, digest = released(study, **SIGN_OFF)
    copy = Path(shutil.copytree(release, tmp_path / "copy"))
    assert results(released(copy, "again")[0]) == results(study)

    folder = study / "data/processed"
    made, hashes = read_manifest(folder)
    files = {folder / name: content for name, content in hashes.items()}
    for root in (release, copy):
        assert publish(root, files, made, lambda: None, {}) == digest
    assert publish(copy, dict([*files.items()][1:]), made, lambda: None, {}) != digest
    assert (copy / "data/displaced/sign_off.json").read_bytes() == results(release)["sign_off.json"]


@needs_openssh
def test_each_outcome_of_a_signature(study, keys):
    def outcome(root, listed=keys / "allowed"):
        found = api.verify(root, allowed_signers=listed)
        return found["ok"], found["signature"]["status"]

    release, digest = released(study, sign=keys / "lead", **SIGN_OFF)
    assert outcome(release) == (True, "good")
    assert "by: lead@example.com" in verify_text(
        api.verify(release, allowed_signers=keys / "allowed")
    )
    assert outcome(release, None) == (True, "unchecked")
    assert outcome(released(study, "v2", sign=keys / "other")[0]) == (False, "not allowed")
    assert outcome(released(study, "v3", **SIGN_OFF)[0]) == (False, "missing")

    (keys / "plain").write_text("lead " + (keys / "lead.pub").read_text())
    by_hand = ["-Y", "verify", "-f", keys / "plain", "-I", "lead", "-n", "ratetrace"]
    subprocess.run(
        ["ssh-keygen", *by_hand, "-s", release / "digest.sig"], input=digest.encode(), check=True
    )

    edit(release, "data/processed/sign_off.json", "2026-03-31", "2025-03-31")
    rehash(release)
    assert outcome(release) == outcome(release, None) == (False, "bad")
    (release / "digest.sig").unlink()
    assert outcome(release) == outcome(release, None) == (False, "stripped")


@needs_openssh
def test_a_wrong_key_or_list_is_bad_input(study, keys):
    for key in ("absent", "allowed"):
        with pytest.raises(api.InputError, match="key"):
            released(study, sign=keys / key)
    assert list((study / "releases").iterdir()) == []
    with pytest.raises(api.InputError, match=r"line 1.*no allowed signer"):
        api.verify(study, allowed_signers=keys / "lead.pub")


@pytest.fixture(scope="module")
def first_release(tmp_path_factory):
    """A stored release, and its inputs run by today's software."""
    stored = tmp_path_factory.mktemp("stored")
    shutil.unpack_archive(Path(__file__).parent / "releases/format-1.zip", stored)
    again = inputs_only(stored, tmp_path_factory.mktemp("again"))
    run(again)
    return stored, again


@pytest.fixture
def older(first_release, tmp_path, monkeypatch):
    stored, again = first_release

    def copy_results(root, say):
        shutil.copytree(again / "data/processed", root / "data/processed")

    monkeypatch.setattr("ratetrace.pipeline.run.run_workflow", copy_results)
    return shutil.copytree(stored, tmp_path / "older")


def causes(root, **options):
    found = api.verify(root, recompute=True, **options)
    return {Path(each["path"]).stem: each["cause"] for each in found["mismatches"]}


def test_what_a_later_version_adds_or_rewords_is_a_difference_of_software(older):
    found = api.verify(released(older, **SIGN_OFF)[0], recompute=True)
    assert found["mismatches"] == []
    assert "data/processed/funnel.csv" in [each["path"] for each in found["software_differences"]]
    assert "would look the same" in verify_text(found)


def test_a_figure_that_the_results_contradict_was_edited(older):
    edit(older, "data/processed/top_events.csv", table(older, "top_events")[1]["value"], "0.001")
    rehash(older)
    assert causes(older) == {"top_events": "edited"}


@pytest.mark.parametrize(
    ("name", "column", "forged"),
    [("rates", "upper", "0.001"), ("top_ranges", "high", ""), ("bindings", "steps", "n = 987")],
)
def test_no_digest_excuses_another_figure(older, name, column, forged):
    edit(older, f"data/processed/{name}.csv", table(older, name)[0][column], forged)
    rehash(older)
    assert causes(older, digest=api.verify(older)["digest"]) == {name: "unknown"}


@needs_openssh
def test_nor_does_a_signature_made_after_the_edit(older, keys):
    edit(older, "data/processed/rates.csv", table(older, "rates")[0]["upper"], "0.001")
    rehash(older)
    release, _ = released(older, sign=keys / "lead")
    signers = older / "signers"
    signers.write_text(f"lead {(keys / 'lead.pub').read_text()}")
    found = api.verify(release, recompute=True, allowed_signers=signers)
    assert (found["signature"]["status"], found["ok"]) == ("good", False)
    assert "made before the digest or signature" in verify_text(found)


def test_a_table_that_was_taken_out_is_no_difference_of_software(older):
    (older / "data/processed/cut_sets.csv").unlink()
    amend_manifest(older / "data/processed", ["cut_sets.csv"])
    rehash(older)
    assert causes(older)["cut_sets"] == "unknown"


@pytest.mark.usefixtures("recomputation")
def test_a_forged_record_of_the_software_hides_no_edit(study):
    source = read_manifest(study / "data/processed").provenance.software["ratetrace_source"]
    edit(study, "data/processed/datapackage.json", source, "0" * 64)
    rehash(study)
    assert causes(study) == {}
    edit(study, "data/processed/top_events.csv", table(study, "top_events")[1]["statement"], "Met.")
    edit(study, "data/processed/report.html", "no_trip", "other")
    rehash(study)
    assert causes(study) == {"top_events": "unknown", "report": "unknown"}
