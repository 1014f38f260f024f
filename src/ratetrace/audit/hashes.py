"""Content hashes: of files, of a study's inputs, of the software, and the SHA256SUMS list."""

from __future__ import annotations

import hashlib
import json
import platform
import re
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import ratetrace
from ratetrace.base.faults import InputError, Place
from ratetrace.base.file_names import composed
from ratetrace.intake.names import is_litter
from ratetrace.study.folder import INPUTS, PROCESSED, files_under

SUMS = "SHA256SUMS"
PROCESSOR = "instruction_set"
PACKAGE = Path(ratetrace.__file__).parent
LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "pyarrow",
    "numba",
    "llvmlite",
    "pandera",
    "pydantic",
    "python-calamine",
    "xlrd",
    "lxml",
    "pyyaml",
    "tzdata",
    "xlsxwriter",
    "jinja2",
)
"""Those whose version can change a byte of the results."""

_SOURCE_SUFFIXES = (".py", ".html", ".css", ".js")
_SUMS_LINE = re.compile(r"(?P<hash>[0-9a-f]{64}) [ *](?:\./)?(?P<name>.+)")

Hashes = dict[str, str]


def file_hash(path: Path) -> str:
    """The SHA-256 of a file's bytes, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def value_hash(*values: Any) -> str:
    """The SHA-256 of values written as JSON, whatever the order of their mappings' keys."""
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()


def input_hashes(root: Path, baseline: str | None = None, parts: Iterable[str] = INPUTS) -> Hashes:
    """By path in the study. A baseline is an input through its list of hashes."""
    if baseline:
        parts = [*parts, f"{baseline}/{PROCESSED}/{SUMS}"]
    hashes = {}
    for part in parts:
        for name, path in files_under(root, part):
            if not path.is_file():
                path.lstat()  # raises if it is listed but out of reach, as by too long a path
                raise InputError.at(Place(name), "This is a broken link, or not a regular file.")
            hashes[name] = file_hash(path)
    return hashes


def spelt_as(hashes: Hashes, recorded: Hashes) -> Hashes:
    """With the accents of the names as in `recorded`. The first release recorded them as they were stored."""
    spellings = {composed(name): name for name in recorded if name not in hashes}
    return {
        name if name in recorded else spellings.get(name, name): value
        for name, value in hashes.items()
    }


def _instruction_set() -> str:
    """numpy's exp and log round their last digit differently with other vector instructions."""
    import numpy as np

    found = np.show_config(mode="dicts").get("SIMD Extensions", {}).get("found", [])
    return " ".join([platform.machine(), *found])


def _source_hash() -> str:
    paths = [path for path in PACKAGE.rglob("*") if path.suffix in _SOURCE_SUFFIXES]
    names = sorted(path.relative_to(PACKAGE).as_posix() for path in paths)
    own = [name for name in names if not name.startswith("_shipped/")]
    return value_hash([(name, file_hash(PACKAGE / name)) for name in own])


@cache
def software() -> dict[str, str]:
    """Versions, and a hash of ratetrace's own source, which changes even where its version does not."""
    return {
        "ratetrace": ratetrace.__version__,
        "ratetrace_source": _source_hash(),
        "python": platform.python_version(),
        **{name: metadata.version(name) for name in LIBRARIES},
        PROCESSOR: _instruction_set(),
    }


def folder_hashes(folder: Path, known: Hashes | None = None) -> Hashes:
    """Of everything in a folder of results but SHA256SUMS itself. A broken link has an empty hash.

    The files in `known` are not read.
    """
    hashes = {}
    for entry in sorted(folder.iterdir()):
        if is_litter(entry.name):
            continue
        for name, path in files_under(folder, entry.name):
            if known and name in known:
                hashes[name] = known[name]
            elif name != SUMS:
                hashes[name] = file_hash(path) if path.is_file() else ""
    return hashes


def _listed(hashes: Hashes) -> bytes:
    text = "".join(f"{hashes[name]}  {name}\n" for name in sorted(hashes))
    return text.encode(errors="surrogateescape")


def write_sums(folder: Path, hashes: Hashes) -> None:
    """Write SHA256SUMS as `sha256sum` would, so that it can check the folder too."""
    (folder / SUMS).write_bytes(_listed(hashes))


def read_sums(folder: Path) -> Hashes | None:
    """The hashes that SHA256SUMS lists. None if the list is missing or is not one."""
    try:
        text = (folder / SUMS).read_text("utf-8")
    except (OSError, UnicodeDecodeError):
        return None
    hashes = {}
    for line in text.splitlines():
        match = _SUMS_LINE.fullmatch(line)
        if not match:
            return None
        hashes[match["name"]] = match["hash"]
    return hashes or None


def tables_digest(inputs: Hashes, results: Hashes) -> str:
    """The SHA-256 of what `sha256sum` lists for the inputs and the CSV tables, by their paths in the study.

    Unlike the digest of all results it leaves out the report, which can therefore show it.
    """
    tables = {f"{PROCESSED}/{name}": results[name] for name in results if name.endswith(".csv")}
    return hashlib.sha256(_listed(inputs | tables)).hexdigest()


def is_whole(folder: Path) -> bool:
    """Whether a folder holds just what its SHA256SUMS lists, unchanged."""
    listed = read_sums(folder)
    return listed is not None and listed == folder_hashes(folder)


def differences(old: dict[str, Any], new: dict[str, Any]) -> list[tuple[str, str]]:
    """(name, `added`, `removed` or `changed`), by name."""
    found = []
    for name in sorted(old.keys() | new.keys()):
        if name not in old:
            found.append((name, "added"))
        elif name not in new:
            found.append((name, "removed"))
        elif old[name] != new[name]:
            found.append((name, "changed"))
    return found
