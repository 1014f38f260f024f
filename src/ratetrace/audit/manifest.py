"""datapackage.json: the results as a Frictionless package, with what they were made from."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from ratetrace.audit.hashes import Hashes, file_hash
from ratetrace.audit.tables import CATALOGUE
from ratetrace.base.faults import InputError, Place
from ratetrace.base.table_cells import header_of, key_holds
from ratetrace.base.tables import Column, Table, unguard

MANIFEST = "datapackage.json"
REPORT = "report.html"
SIGN_OFF = "sign_off.json"
FORMAT = 1
PROFILE = "https://datapackage.org/profiles/1.0/datapackage.json"
"""Version 2 has no `type: file`, without which a validator takes the report for a table."""
_OTHER_FILES = {
    REPORT: ("The report", "text/html"),
    SIGN_OFF: ("Who made and approved the release", "application/json"),
    "database.xlsx": (
        "The database in a handbook's manner",
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ),
}


@dataclass(frozen=True)
class Provenance:
    """All that the results are a function of."""

    inputs: Hashes
    settings: dict[str, Any]
    software: dict[str, str]


class Manifest(NamedTuple):
    """What the results were made from, and their own hashes."""

    provenance: Provenance
    hashes: Hashes


def _field(name: str, column: Column, in_key: bool) -> dict[str, Any]:
    field: dict[str, Any] = {"name": name, "type": column.type, "description": column.description}
    if column.type in ("number", "integer"):
        field["unit"] = column.unit or "1"
    if column.required:
        field["constraints"] = {"required": True}
    elif in_key and column.type == "string":
        field["missingValues"] = []  # a key has no nulls, so a blank label is the empty text
    return field


def _schema(path: Path, table: Table, keys_hold: Mapping[str, bool]) -> dict[str, Any]:
    """From the header of the file, which has the attributes as well as the declared columns."""
    header = header_of(path)
    key = table.key_in(header)
    fields = [_field(name, table.column(unguard(name)), name in key) for name in header]
    if path.name in keys_hold:
        has_key = keys_hold[path.name]
    else:
        has_key = key_holds(path, table)
    if not has_key:
        return {"fields": fields}
    return {"fields": fields, "primaryKey": key}


def _resource(path: Path, digest: str, keys_hold: Mapping[str, bool]) -> dict[str, Any]:
    resource = {
        "name": path.stem,
        "path": path.name,
        "format": path.suffix.removeprefix("."),
        "hash": f"sha256:{digest}",
        "bytes": path.stat().st_size,
    }
    if path.name in _OTHER_FILES:
        title, mediatype = _OTHER_FILES[path.name]
        return resource | {"type": "file", "title": title, "mediatype": mediatype}
    table = CATALOGUE[path.stem]
    return resource | {
        "type": "table",
        "profile": "tabular-data-resource",
        "title": table.title,
        "mediatype": "text/csv",
        "encoding": "utf-8",
        # The specification reads the first two, and the frictionless package also the third.
        "dialect": {"delimiter": ",", "doubleQuote": True, "csv": {"delimiter": ","}},
        "schema": _schema(path, table, keys_hold),
    }


def _write(folder: Path, package: dict[str, Any]) -> None:
    text = json.dumps(package, indent=1, ensure_ascii=False) + "\n"
    (folder / MANIFEST).write_bytes(text.encode())


def write_manifest(
    folder: Path,
    hashes: Hashes,
    provenance: Provenance,
    keys_hold: Mapping[str, bool] | None = None,
) -> None:
    """Describe the files in `hashes`, which are in `folder` already.

    `keys_hold` says by a file's name whether its key holds. Any other table is read to find out.
    """
    package = {
        "$schema": PROFILE,
        "profile": "data-package",
        "name": "ratetrace-results",
        "title": provenance.settings["title"],
        "ratetrace": {"format": FORMAT} | asdict(provenance),
        "resources": [
            _resource(folder / name, digest, keys_hold or {})
            for name, digest in sorted(hashes.items())
        ],
    }
    _write(folder, package)


def amend_manifest(folder: Path, names: Sequence[str]) -> None:
    """Describe these files anew, or no longer if they are gone. The rest stays as its own version wrote it."""
    package = json.loads((folder / MANIFEST).read_bytes())
    resources = [each for each in package["resources"] if each["path"] not in names]
    for name in names:
        if (folder / name).exists():
            resources.append(_resource(folder / name, file_hash(folder / name), {}))
    _write(folder, package | {"resources": sorted(resources, key=itemgetter("path"))})


def read_manifest(folder: Path) -> Manifest | None:
    """The manifest of a folder of results. None if the file is missing or damaged."""
    try:
        package = json.loads((folder / MANIFEST).read_bytes())
        own = package["ratetrace"]
        if own["format"] > FORMAT:
            raise InputError.at(
                Place(str(folder / MANIFEST)),
                "These results were written by a later ratetrace. Upgrade it.",
            )
        hashes = {
            resource["path"]: resource["hash"].removeprefix("sha256:")
            for resource in package["resources"]
        }
        provenance = Provenance(dict(own["inputs"]), dict(own["settings"]), dict(own["software"]))
        return Manifest(provenance, hashes)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None
