"""The work folder: one sealed entry per task, named by a hash of all that the task depends on.

An entry that is whole is therefore up to date, whatever any file's date. Its seal, a SHA256SUMS, appears only with the
whole entry, and shows if the entry was edited since.
"""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ratetrace.audit.hashes import SUMS, folder_hashes, is_whole, read_sums, write_sums
from ratetrace.base.file_system import draft_folder, remove_folder, rename
from ratetrace.study.folder import WORK

STORE = f"{WORK}/work"
SCRATCH = f"{WORK}/scratch"
FAULTS = f"{WORK}/faults"


def entries(root: Path) -> list[Path]:
    """The folders of all steps and keys, whole or not."""
    return sorted((root / STORE).glob("*/*"))


def discard(entry: Path) -> None:
    """The seal goes first, so that what a kill leaves behind is not taken for whole."""
    if entry.is_dir():
        (entry / SUMS).unlink(missing_ok=True)
        remove_folder(entry)


@contextmanager
def writing(entry: Path) -> Iterator[Path]:
    """A folder to fill, which becomes the entry if the block ends well."""
    with draft_folder(Path(SCRATCH)) as folder:
        yield folder
        write_sums(folder, folder_hashes(folder, known=read_sums(folder)))  # those of `share`
        entry.parent.mkdir(parents=True, exist_ok=True)
        try:
            rename(folder, entry)
        except OSError:
            # Another job may have made it meanwhile, and be reading it.
            if not is_whole(entry):
                discard(entry)
                rename(folder, entry)


def write_json(path: Path, content: Any) -> None:
    """The file appears whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.write_text(json.dumps(content))
    rename(draft, path)


def share(source: Path, target: Path) -> None:
    """Put one entry's file in another, without a copy where the file system allows.

    It keeps the hash that sealed it there: it need not be read again, and an edit since then still shows.
    """
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
    sealed = (read_sums(source.parent) or {}).get(source.name)
    if sealed:
        write_sums(target.parent, (read_sums(target.parent) or {}) | {target.name: sealed})
