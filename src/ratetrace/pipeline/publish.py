"""Replace data/processed in one step, so that it is always one complete set of results."""

from __future__ import annotations

import ctypes
import os
import shutil
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from ratetrace.audit.hashes import SUMS, file_hash, folder_hashes, is_whole, read_sums, write_sums
from ratetrace.audit.manifest import MANIFEST, SIGN_OFF, Provenance, write_manifest
from ratetrace.audit.sign_off import run_digest
from ratetrace.audit.signature import SIGNATURE
from ratetrace.base.faults import InputError, Place, RunError
from ratetrace.base.file_system import CLOSE_IT, is_held, remove_folder, rename
from ratetrace.base.listing import listing
from ratetrace.intake.names import is_litter
from ratetrace.study.folder import PROCESSED, RELEASES, WORK, is_release

DISPLACED = "data/displaced"
_WORK_IS_KEPT = "The work of this run is kept."
_LEFT_BY_PROGRAMS = (
    ".~lock",
    ".DS_Store",
    "._",
    ".nfs",
    ".smb",
    ".fuse",
    ".snapshot",
    ".snakemake",
)
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


class _ResultFolders(NamedTuple):
    """The results, and beside them, so on the same file system, the next and the previous ones."""

    current: Path
    following: Path
    previous: Path


def _folders(root: Path) -> _ResultFolders:
    current = root / PROCESSED
    # Only a link is followed: on Windows, resolve() also spells out a mapped drive, which may make the path too long.
    if current.resolve() != current.parent.resolve() / current.name:
        current = current.resolve()
    following = current.with_name(f".{current.name}.next")
    previous = current.with_name(f".{current.name}.previous")
    return _ResultFolders(current, following, previous)


def _lock(root: Path) -> FileLock:
    """The job that publishes may outlive a killed Snakemake, and with it the lock of the run."""
    return FileLock(root / WORK / "publish.lock")


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders atomically, if the system and the file system can."""
    if sys.platform == "win32":
        return False
    libc = ctypes.CDLL(None)
    one, other = os.fsencode(first), os.fsencode(second)
    if hasattr(libc, "renameat2"):  # Linux
        return libc.renameat2(_AT_FDCWD, one, _AT_FDCWD, other, _RENAME_EXCHANGE) == 0
    if hasattr(libc, "renamex_np"):  # macOS
        return libc.renamex_np(one, other, _RENAME_EXCHANGE) == 0
    return False


def _tidy(root: Path) -> None:
    current, following, previous = _folders(root)
    if previous.exists() and not current.exists():
        # Killed between the two renames that stand in for a swap.
        rename(previous, current)
    for leftover in (following, previous):
        remove_folder(leftover)


def recover(root: Path) -> None:
    """Finish or undo what a run left that was killed while it published."""
    with _lock(root):
        _tidy(root)


def _is_disposable(name: str) -> bool:
    """Whether it is a lock file or the like. Anything else that is hidden, such as .git, is somebody's work."""
    if name.startswith("."):
        return name.startswith(_LEFT_BY_PROGRAMS)
    return is_litter(name)


def _to_displace(root: Path, current: Path, ours: set[str]) -> dict[Path, str]:
    """The files that must not be deleted with the results, each with what to say of it.

    Those that someone saved among them; and in a copy of a release, the approval of the results that are replaced.
    """
    outdated = "is that of the earlier results"
    ours = ours | set(read_sums(current) or ())
    found = {}
    for path in sorted(current.iterdir()):
        if path.name == SIGN_OFF:
            found[path] = f"{PROCESSED}/{SIGN_OFF} {outdated}"
        elif path.name not in ours and not _is_disposable(path.name):
            found[path] = f"{PROCESSED}/{path.name} is no result"
    if (root / SIGNATURE).exists():
        found[root / SIGNATURE] = f"{SIGNATURE} {outdated}"
    return found


def _displace(root: Path, path: Path) -> Path:
    target = root / DISPLACED / path.name
    target.parent.mkdir(exist_ok=True)
    while target.exists():
        target = target.with_name(f"{target.stem}_{target.suffix}")
    shutil.move(path, target)
    return target


def _require_closed(current: Path) -> None:
    """Windows renames no folder in which a file is open, and does not say which file it is."""
    files = sorted(path for path in current.rglob("*") if path.is_file())
    held = [path for path in files if not is_litter(path.name) and is_held(path)]
    if held:
        names = listing(
            [f"{PROCESSED}/{path.relative_to(current).as_posix()}" for path in held], quoted=False
        )
        raise RunError(f"{names} cannot be replaced. {CLOSE_IT} {_WORK_IS_KEPT}")


def _swap(folders: _ResultFolders) -> None:
    current, following, previous = folders
    if _exchange(following, current):
        return
    try:
        rename(current, previous)
    except PermissionError:
        _require_closed(current)
        raise RunError(
            f"{PROCESSED} cannot be replaced. Close any file, window or terminal that is open in it, "
            f"check that you may change it, and try again. {_WORK_IS_KEPT}"
        ) from None
    rename(following, current)


def _replace(root: Path, ours: set[str]) -> None:
    """Swap the following results in. If that fails, all is left as it was."""
    folders = _folders(root)
    _require_closed(folders.current)
    why = _to_displace(root, folders.current, ours)
    moved = {}
    try:
        for path in why:
            moved[path] = _displace(root, path)
        _swap(folders)
    except (OSError, RunError):
        _tidy(root)
        for path, target in moved.items():
            shutil.move(target, path)
        raise
    for path, target in moved.items():
        print(f"ratetrace: {why[path]}; it is now {DISPLACED}/{target.name}.", file=sys.stderr)


def changed_during_run(path: Path) -> InputError:
    """The fault of an entry, or of a file in it, that is no longer as it was sealed."""
    return InputError.at(Place(path.as_posix()), "This was changed during the run. Run again.")


def _assemble(
    folder: Path, files: Mapping[Path, str], made: Provenance, keys_hold: Mapping[str, bool]
) -> set[str]:
    """Fill a new folder with the files, their manifest and their hashes. Returns the names in it."""
    folder.mkdir(parents=True)
    for path in files:
        if not path.is_file():
            raise changed_during_run(path)
        shutil.copyfile(path, folder / path.name)
    hashes = folder_hashes(folder)
    for path, sealed in files.items():
        if hashes[path.name] != sealed:
            raise changed_during_run(path)
    write_manifest(folder, hashes, made, keys_hold)
    write_sums(folder, hashes | {MANIFEST: file_hash(folder / MANIFEST)})
    # Without this, a power cut could leave the new names with no content.
    for path in folder.iterdir():
        with path.open("r+b") as file:
            os.fsync(file.fileno())
    return {*hashes, MANIFEST, SUMS}


def _holds(folder: Path, digest: str) -> bool:
    """Whether a folder has the results with this digest, signed off or not."""
    return is_whole(folder) and run_digest(folder) == digest


def _require_same_results(release: Path, digest: str) -> None:
    if not _holds(release, digest):
        cause = f"This is a release, whose results are never replaced. Copy it out of {RELEASES}/ to work on it."
        raise InputError.at(Place(PROCESSED), cause)


def publish(
    root: Path,
    files: Mapping[Path, str],
    made: Provenance,
    still_current: Callable[[], None],
    keys_hold: Mapping[str, bool],
) -> str:
    """Make `files` the study's results, and return their digest.

    Each file has the hash that its copy must have. `still_current` raises if the inputs have changed
    since the run began. `keys_hold` is for the manifest.
    """
    current, following, _ = _folders(root)
    with _lock(root):
        _tidy(root)
        try:
            names = _assemble(following, files, made, keys_hold)
            digest = file_hash(following / SUMS)
            still_current()
            if is_release(root):
                _require_same_results(current, digest)
            elif not current.exists():
                rename(following, current)
            elif not ((current / SIGN_OFF).exists() and _holds(current, digest)):
                _replace(root, names)
        finally:
            _tidy(root)
        return file_hash(current / SUMS)
