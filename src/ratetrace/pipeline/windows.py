"""What a run needs on Windows, where Snakemake starts each job through cmd.exe, and where paths may be too long."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from ratetrace.base.faults import InputError, Place
from ratetrace.base.file_system import LONGEST_PATH, ON_WINDOWS, SHORTEN_IT, has_room
from ratetrace.base.listing import listing

ADDED_TO_PATH = 100
"""The most characters by which the path of a work file, ours or Snakemake's, is longer than the study's."""
_LONGEST_WORKING_FOLDER = 258
_STUDY = "RATETRACE_STUDY"


def require_room(root: Path) -> None:
    """Refuse a study whose work files the system would not take, before any is written."""
    length = len(os.path.abspath(root))
    if ON_WINDOWS and length > _LONGEST_WORKING_FOLDER:
        cause = (
            f"The study's path has {length} characters, and Windows starts no program in a folder with more than "
            f"{_LONGEST_WORKING_FOLDER}. Move the study to a folder with a shorter path."
        )
        raise InputError.at(Place(str(root)), cause)
    if not has_room(root, ADDED_TO_PATH):
        cause = (
            f"The study's path has {length} characters, which leaves no room for its work files. "
            f"Up to {LONGEST_PATH - ADDED_TO_PATH} always do. {SHORTEN_IT}"
        )
        raise InputError.at(Place(str(root)), cause)


def lacks_drive(folder: str) -> bool:
    r"""Whether an absolute path is one such as \\server\share."""
    return folder.startswith("\\\\")


def leave_way_back() -> None:
    """cmd.exe does not start in a folder without a drive, but in the Windows folder. See `return_to_study`."""
    if ON_WINDOWS:
        os.environ[_STUDY] = os.getcwd()


def return_to_study() -> None:
    """A job's first act."""
    if ON_WINDOWS and _STUDY in os.environ:
        os.chdir(os.environ[_STUDY])


def require_drive_letter(folder: str, shell_rules: Sequence[str]) -> None:
    """The commands of a study's own rules would not find their way back."""
    if shell_rules and lacks_drive(folder):
        cause = (
            f"Windows cannot run the command of {listing(shell_rules)} in a folder without a drive letter. "
            "Map the network folder to a drive, and run the study from there."
        )
        raise InputError.at(Place("Snakefile"), cause)
