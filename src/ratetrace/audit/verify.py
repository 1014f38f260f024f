"""Are the results those of these inputs?"""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from ratetrace.audit.hashes import (
    SUMS,
    Hashes,
    differences,
    file_hash,
    folder_hashes,
    input_hashes,
    read_sums,
    software,
    spelt_as,
    tables_digest,
)
from ratetrace.audit.manifest import MANIFEST, SIGN_OFF, Manifest, Provenance, read_manifest
from ratetrace.audit.sign_off import SignOff, open_actions, read_sign_off
from ratetrace.audit.signature import MEANINGS, SIGNATURE, Signature, check_signature
from ratetrace.base.faults import Fault, InputError, Place
from ratetrace.base.tables import Row
from ratetrace.study.folder import INPUTS, PROCESSED, is_release, require_study

WORDS = {"added": "added", "removed": "missing", "changed": "changed"}


@dataclass
class Verification:
    """What checking a study found.

    A mismatch is of an `input`, an `output`, the `digest`, the `signature`, or `recomputed`.
    """

    digest: str | None = None
    tables_digest: str | None = None
    provenance: Provenance | None = None
    mismatches: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    digest_given: bool = False
    sign_off: SignOff | None = None
    signature: Signature = field(default_factory=lambda: Signature("none"))
    open_actions: list[Row] = field(default_factory=list)
    software_differences: list[Row] = field(default_factory=list)

    def add(self, kind: str, path: str, change: str, detail: str = "", **more: str) -> None:
        """Record a mismatch, unless that file has one of this kind already."""
        if not any(each["path"] == path and each["kind"] == kind for each in self.mismatches):
            mismatch = {"kind": kind, "path": path, "change": change, "detail": detail}
            self.mismatches.append(mismatch | more)

    def is_vouched_for(self) -> bool:
        """Whether something that was kept outside the study shows that it has not been changed."""
        return not self.mismatches and (self.digest_given or self.signature.status == "good")

    def of_kind(self, kind: str) -> list[Row]:
        """The mismatches of one kind, in the order found."""
        return [each for each in self.mismatches if each["kind"] == kind]


def _verify_outputs(folder: Path, manifest: Manifest | None, found: Verification) -> Hashes:
    """Against both lists of hashes: SHA256SUMS, and the manifest's. Returns the hashes that it found."""
    actual = folder_hashes(folder)
    listed = read_sums(folder)
    for name, content in ((SUMS, listed), (MANIFEST, manifest)):
        if content is None:
            change = "changed" if (folder / name).exists() else "missing"
            found.add("output", f"{PROCESSED}/{name}", change)
    changes = []
    if listed:
        found.digest = file_hash(folder / SUMS)
        changes += differences(listed, actual)
    if manifest:
        actual.pop(MANIFEST, None)  # it cannot hold its own hash
        changes += differences(manifest.hashes, actual)
    for name, change in changes:
        found.add("output", f"{PROCESSED}/{name}", WORDS[change])
    return actual


def _verify_inputs(
    root: Path, made: Provenance, with_baseline: bool, found: Verification
) -> Hashes:
    """Returns the hashes that it found."""
    if with_baseline:
        recorded = made.inputs
        actual = input_hashes(root, made.settings.get("baseline"))
    else:
        recorded = {name: value for name, value in made.inputs.items() if name.startswith(INPUTS)}
        actual = input_hashes(root)
    actual = spelt_as(actual, recorded)
    for name, change in differences(recorded, actual):
        found.add("input", name, WORDS[change])
    other_software = [name for name, _ in differences(made.software, software())]
    if other_software:
        found.notes.append(
            f"The results were made with other software ({', '.join(other_software)})."
        )
    return actual


def _verify_digest(given: str, found: Verification) -> None:
    if given == found.tables_digest:
        found.notes.append(
            "That is the tables digest, which the report prints. It covers the inputs and the CSV tables, "
            "but not the report, the workbook or a sign-off."
        )
        return
    found.digest_given = True
    if given == found.digest:
        return
    detail = f"Its digest is {found.digest}, not the one given."
    if found.tables_digest:
        detail += " Nor is that its tables digest."
    if found.sign_off and given == found.sign_off.run_digest:
        detail += ' That one does not cover the sign-off: give the one that "release" printed.'
    found.add("digest", f"{PROCESSED}/{SUMS}", "changed", detail)


def verify_files(root: Path, digest: str | None = None, with_baseline: bool = True) -> Verification:
    """Compare every input and output with its recorded hash, and the results with `digest` if one is given."""
    folder = root / PROCESSED
    found = Verification()
    if not folder.is_dir():
        require_study(root)
        found.add("output", PROCESSED, "missing", 'There are no results. Run "ratetrace run".')
        return found
    manifest = read_manifest(folder)
    outputs = _verify_outputs(folder, manifest, found)
    found.sign_off = read_sign_off(folder)
    if found.sign_off is None and manifest and SIGN_OFF in manifest.hashes:
        found.add("output", f"{PROCESSED}/{SIGN_OFF}", "changed")
    if manifest:
        found.provenance = manifest.provenance
        inputs = _verify_inputs(root, manifest.provenance, with_baseline, found)
        found.tables_digest = tables_digest(inputs, outputs)
    if digest is not None:
        _verify_digest(digest.strip().lower().removeprefix("sha256:"), found)
    return found


def verify_study(root: Path, digest: str | None, signers: str | None) -> Verification:
    """`verify_files`, and what only the command asks: the signature, and the actions that are open."""
    found = verify_files(root, digest)
    if not found.of_kind("output"):
        found.open_actions = open_actions(root / PROCESSED)
    was_signed = found.sign_off is not None and found.sign_off.signed
    found.signature = check_signature(root, found.digest or "", was_signed, signers)
    status = found.signature.status
    if found.signature.fails:
        change = "changed" if (root / SIGNATURE).is_file() else "missing"
        found.add("signature", SIGNATURE, change, MEANINGS[status])
    elif status == "unchecked":
        found.notes.append(MEANINGS[status])
    return found


def _refusal(root: Path, mismatches: list[Row], shown: str | None = None) -> InputError:
    folder = shown or str(root)
    faults = []
    for mismatch in mismatches:
        file = f"{folder}/{mismatch['path']}".removeprefix("./")
        change = f"{mismatch['change'].capitalize()} since the results were made."
        faults.append(Fault(Place(file), mismatch["detail"] or change))
    advice = 'Run "ratetrace run" first.'
    if is_release(root):
        advice = "Restore the release from a copy."
    return InputError([*faults, Fault(None, f"The results are not those of the inputs. {advice}")])


def require_current(root: Path, with_baseline: bool = True, shown: str | None = None) -> Provenance:
    """For commands that build on the results. Raises InputError unless those are whole and up to date."""
    found = verify_files(root, with_baseline=with_baseline)
    if found.mismatches or found.provenance is None:
        raise _refusal(root, found.mismatches, shown)
    return found.provenance


def require_whole(root: Path) -> list[str]:
    """Raises InputError unless the results are as they were made. Returns the inputs that have changed since."""
    found = verify_files(root)
    damaged = [each for each in found.of_kind("output") if each["change"] != "added"]
    if damaged:
        raise _refusal(root, damaged)
    return [each["path"] for each in found.of_kind("input")]
