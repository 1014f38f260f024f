"""How the names of columns, values and files are compared."""

from __future__ import annotations

import posixpath
import re
import unicodedata
from functools import lru_cache

RAW = "data/raw"
"""The folder of a study that holds its raw tables."""
LEVEL_MARK = " / "
"""What parts the levels of a handbook's taxonomy in the name of a component."""


@lru_cache(maxsize=4096)
def column_name(header: str) -> str:
    """The name under which a column is known: `Work Order Type` is `work_order_type`."""
    folded = unicodedata.normalize("NFKC", header).casefold()
    return re.sub(r"[\W_]+", "_", folded).strip("_")


def spelling(value: str) -> str:
    """What two values share if they differ only in case, letter width, spacing or a final full stop."""
    folded = unicodedata.normalize("NFKC", value).casefold()
    return " ".join(folded.split()).removesuffix(".")


def name_in_study(file: str) -> str:
    """A file's name from its study's folder. One outside any study is named as if put into one."""
    _, raw_folder, inside = file.rpartition(f"{RAW}/")
    if raw_folder:
        return f"{RAW}/{inside}"
    return f"{RAW}/{posixpath.basename(file)}"


def is_litter(name: str) -> bool:
    """Whether it is a lock file, a hidden file or the like, which programs leave in a folder."""
    return name.startswith((".", "~$")) or name.lower() in ("thumbs.db", "desktop.ini", "__macosx")


def natural_order(name: str) -> list[tuple[str, int]]:
    """A key that sorts files as people number them: export_9 before export_10, whatever their type.

    It decides which export wins. `natural_key` would not do, as it reads the suffix as part of the
    name, and so puts `export.csv` after its successor `export (2).csv`.
    """
    stem, suffix = posixpath.splitext(name.casefold())
    pieces = re.findall(r"([^0-9]*)([0-9]{0,18})", stem)
    key = [(text, int(digits or -1)) for text, digits in pieces if text or digits]
    return [*key, ("", -2), (suffix, 0)]
