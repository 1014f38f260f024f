"""Files and folders, where Windows is stricter than other systems.

There a file that a program has open cannot be replaced, nor its folder renamed, and sometimes it cannot be read.
A read-only file cannot be deleted. A path ends at 259 characters, unless long paths have been enabled.
"""

from __future__ import annotations

import errno
import os
import shutil
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

ON_WINDOWS = sys.platform == "win32"
LONGEST_PATH = 259
CLOSE_IT = "If it is open in Excel or another program, close it and try again."
SHORTEN_IT = (
    "Move the study to a folder with a shorter path, or have long paths enabled in Windows."
)
_LONGEST_FOLDER = 247
_PAUSES = (0.05, 0.1, 0.2, 0.5, 1, 2)
"""Seconds. A virus scanner or an indexer holds a new file for a moment."""


def why_not(error: OSError) -> str:
    """The system's reason as a sentence, with what to do where the reason would not tell."""
    reason = f"{(error.strerror or str(error)).rstrip('.')}."
    if ON_WINDOWS and isinstance(error, PermissionError):
        return f"{reason} {CLOSE_IT}"
    if ON_WINDOWS and error.errno in (errno.ENOENT, errno.EINVAL) and error.filename:
        length = len(os.path.abspath(error.filename))
        if length > _LONGEST_FOLDER:
            return f"{reason} Its path has {length} characters, which may be too many. {SHORTEN_IT}"
    return reason


def in_words(error: BaseException) -> str:
    """Any failure, for the user. That of a file starts with the file's name."""
    if isinstance(error, OSError) and isinstance(error.filename, str) and not error.filename2:
        return f"{error.filename}: {why_not(error)}"
    return str(error) or "Out of memory."


def rename(source: Path, target: Path) -> None:
    """Move a file or folder within its file system. A file that is there is replaced."""
    for pause in _PAUSES if ON_WINDOWS else ():
        try:
            os.replace(source, target)
            return
        except PermissionError:
            if target.is_dir():  # Windows gives the same error for that
                raise
            time.sleep(pause)
    os.replace(source, target)


def is_held(path: Path) -> bool:
    """Whether a program keeps the file from being moved. To give it its own name again changes nothing."""
    try:
        os.rename(path, path)
    except PermissionError:
        return True
    return False


def remove_folder(folder: Path) -> None:
    """Delete as much of it as can be deleted."""
    shutil.rmtree(folder, ignore_errors=True)
    if ON_WINDOWS and folder.exists():
        for path in [folder, *folder.rglob("*")]:
            with suppress(OSError):
                path.chmod(stat.S_IWRITE | stat.S_IREAD | stat.S_IEXEC)
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """A new hidden folder, which is deleted at the end unless it has been renamed.

    Not one of `tempfile`: on Windows all that is made in those stays closed to other users, wherever it is moved.
    """
    folder = parent / f".{os.urandom(6).hex()}"
    folder.mkdir(parents=True)
    try:
        yield folder
    finally:
        remove_folder(folder)


def has_room(folder: Path, characters: int) -> bool:
    """Whether the system takes a path that is this much longer than the folder's. Only a trial can tell."""
    trial = Path(os.path.abspath(folder), f".{os.getpid()}".ljust(characters - 1, "_"))
    if len(str(trial)) <= LONGEST_PATH:
        return True
    try:
        trial.touch()
    except OSError as error:
        return error.errno not in (errno.ENOENT, errno.EINVAL, errno.ENAMETOOLONG)
    trial.unlink()
    return True
