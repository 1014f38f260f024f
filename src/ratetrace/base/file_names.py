"""A file has one name on every system.

A Mac may store "å" as "a" and a ring (Unicode's NFD), where other systems and all keyboards give one character (NFC).
The two look alike, and a copy from one system to another may turn either into the other. ratetrace uses NFC.
"""

from __future__ import annotations

import os
import unicodedata
from collections import Counter
from pathlib import Path


def composed(name: str) -> str:
    """In NFC. A file's name may also hold bytes that are not UTF-8, and could then be written nowhere."""
    if name.isascii():
        return name
    return unicodedata.normalize("NFC", os.fsencode(name).decode(errors="replace"))


def named_entries(folder: Path) -> list[tuple[str, Path]]:
    """The name and the path of all that is in a folder, by name."""
    stored = os.listdir(folder)
    uses = Counter(map(composed, stored))
    entries = []
    for entry in stored:
        name = composed(entry)
        if uses[name] > 1:  # it is there in both forms, and neither file may hide the other
            name = os.fsencode(entry).decode(errors="replace")
        entries.append((name, folder / entry))
    return sorted(entries)


def real_path(path: Path) -> str:
    """Where a path leads through any links, so far as the system will tell. Wine does not, at 260 characters."""
    try:
        return os.path.realpath(path)
    except OSError:
        return os.path.abspath(path)


def on_disk(path: Path) -> Path:
    """The path with its accents as they are stored. One that leads nowhere stays as it is."""
    if str(path).isascii() or os.path.lexists(path) or path == path.parent:
        return path
    folder = on_disk(path.parent)
    try:
        by_name = dict(named_entries(folder))
    except OSError:
        return path
    return by_name.get(composed(path.name), folder / path.name)
