"""Freeze a study's inputs and results as a study of its own."""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ratetrace.audit.hashes import SUMS, file_hash
from ratetrace.audit.sign_off import (
    ShowInReport,
    SignOff,
    open_actions,
    read_sign_off,
    run_digest,
    set_sign_off,
)
from ratetrace.audit.signature import SIGNATURE, sign_digest
from ratetrace.audit.verify import require_current
from ratetrace.base.faults import InputError, Place
from ratetrace.base.file_names import composed, on_disk
from ratetrace.base.file_system import ON_WINDOWS, draft_folder, rename
from ratetrace.study.folder import INPUTS, PROCESSED, RELEASES, files_under

_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)


def copy_study(root: Path, target: Path, parts: Iterable[str], baseline: str | None = None) -> None:
    """Links are followed, so that the copy stands alone. A baseline comes along, but not the baseline's own."""
    for part in parts:
        for name, path in files_under(root, part):
            copy = target / name
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
    if baseline:
        copy_study(on_disk(root / baseline), target / baseline, (*INPUTS, PROCESSED, SIGNATURE))


def _sign_off(folder: Path, name: str, asked: SignOff | None, show: ShowInReport) -> None:
    """Without a sign-off the results stay those of the run, and keep its digest."""
    if asked:
        actions = open_actions(folder)
        whole = replace(asked, release=name, run_digest=run_digest(folder), open_actions=actions)
        set_sign_off(folder, whole, show)
    elif read_sign_off(folder):  # the study is a copy of a release, whose approval is its own
        set_sign_off(folder, None, show)


def make_release(
    root: Path, name: str, sign_off: SignOff | None, key: Path | None, show: ShowInReport
) -> Path:
    """Copy an up-to-date study to releases/NAME, which appears whole or not at all. Returns that path."""
    name = composed(name)
    if not re.fullmatch(r"\w([\w.+ -]{0,98}\w)?", name):
        cause = (
            "A release's name has up to 100 letters, digits, dots, dashes and spaces, "
            "and starts and ends with a letter or digit."
        )
        raise InputError.at(Place(name), cause)
    if ON_WINDOWS and _DEVICE.fullmatch(name):
        raise InputError.at(Place(name), "Windows keeps this name for a device. Choose another.")
    target = root / RELEASES / name
    if name.casefold() in {composed(other.name).casefold() for other in target.parent.glob("*")}:
        raise InputError.at(
            Place(f"{RELEASES}/{name}"),
            "This release exists, and is never overwritten. Choose another name.",
        )
    made = require_current(root)
    with draft_folder(target.parent) as copy:
        copy_study(root, copy, (*INPUTS, PROCESSED), made.settings.get("baseline"))
        require_current(copy, shown=str(root))  # an input may have been saved while it was copied
        _sign_off(copy / PROCESSED, name, sign_off, show)
        if key:
            sign_digest(copy, file_hash(copy / PROCESSED / SUMS), key)
        rename(copy, target)
    return target
