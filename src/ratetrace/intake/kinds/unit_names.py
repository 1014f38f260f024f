"""One id for each unit in the tables of every kind: by `aliases`, and by `unit_ids: loose`."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ratetrace.intake.formats.grid import is_blank, matches, quoted, texts
from ratetrace.intake.layout.column_matching import given_name
from ratetrace.intake.parsed.coded import Coded
from ratetrace.intake.parsed.rows import ParsedRows

WRITTEN_UNIT = "_written_unit"
"""The label that keeps a unit's id as its table has it."""
REGISTERED_AS = "_registered_as"
"""The label that keeps an inventory's id as it was before loose matching joined it with another."""
_LONGEST_ID = 60


def loose_ids(ids: pa.Array) -> pa.Array:
    """The ids without case, spaces and punctuation. One that is all punctuation stays as it is."""
    plain = pc.utf8_upper(pc.utf8_normalize(ids, "NFKC"))
    # The usual separators go quickly; the pattern is for the few ids that have others.
    for separator in "- ":
        plain = pc.replace_substring(plain, separator, "")
    if not pc.all(pc.or_(pc.utf8_is_alnum(plain), pc.equal(plain, ""))).as_py():
        plain = pc.replace_substring_regex(plain, r"[^\pL\pN]", "")
    return pc.if_else(is_blank(plain), ids, plain)


class LikelyUnits:
    """The registered id that an unknown one was probably meant to be."""

    def __init__(self, registered: pa.Array) -> None:
        self.registered = registered.filter(~is_blank(registered))
        self.keys = loose_ids(self.registered)

    def of(self, unit_id: str) -> str | None:
        """The id that differs in punctuation, else in zeros, else in one character; if just one does.

        Last, one in which two neighbouring characters have changed places.
        Tags are so alike that any looser likeness mostly names another unit.
        """
        key = loose_ids(texts([unit_id[:_LONGEST_ID]]))[0].as_py()
        letters = [re.escape(letter) for letter in key]
        slips = []
        for at in range(len(letters) + 1):
            before = "".join(letters[:at])
            slips.append(f"{before}.?{''.join(letters[at + 1 :])}")
            slips.append(f"{before}.{''.join(letters[at:])}")
        any_zeros = re.sub(r"(?<![0-9])0*([0-9]+)", r"0*\1", re.escape(key))
        swaps = [
            "".join([*letters[: at - 1], letters[at], letters[at - 1], *letters[at + 1 :]])
            for at in range(1, len(letters))
        ]
        for pattern in (re.escape(key), any_zeros, "|".join(slips), "|".join(swaps)):
            found = self.registered.filter(matches(self.keys, f"^({pattern})$"))
            if len(found):
                return found[0].as_py() if len(found) == 1 else None
        return None


def _renamed(ids: Coded, keys: pa.Array, old: pa.Array, new: pa.Array) -> Coded:
    """The column with each value whose key is in `old` replaced by its like in `new`."""
    values = pc.coalesce(new.take(pc.index_in(keys, old)), ids.values)
    if values.equals(ids.values):
        return ids
    return Coded.join([Coded(ids.codes, values)])


def _alias_targets(rows: ParsedRows, loose: bool) -> dict[str, str]:
    """The unit that each alias stands for in the end, by the alias as it is compared."""
    aliases, units = rows.label("alias").cells(), rows.label("unit").cells()
    alias_keys = (loose_ids(aliases) if loose else aliases).to_pylist()
    unit_keys = (loose_ids(units) if loose else units).to_pylist()
    row_of: dict[str, int] = {}
    causes: dict[int, str] = {}
    for row in np.flatnonzero(rows.used).tolist():
        if alias_keys[row] == unit_keys[row]:
            continue
        first = row_of.setdefault(alias_keys[row], row)
        if unit_keys[first] != unit_keys[row]:
            causes[row] = (
                f"{quoted(aliases[row].as_py())} is also an alias of "
                f"{quoted(units[first].as_py())}, on {rows.seen_from(first, row)}."
            )

    targets: dict[str, str] = {}
    for alias, row in row_of.items():
        # A unit that was renamed twice has an alias of an alias.
        passed = {alias}
        while unit_keys[row] in row_of and not {unit_keys[row]} & (passed | targets.keys()):
            passed.add(unit_keys[row])
            row = row_of[unit_keys[row]]
        if unit_keys[row] in passed:
            causes[row] = f"The aliases lead in a circle back to {quoted(units[row].as_py())}."
        targets |= dict.fromkeys(passed, targets.get(unit_keys[row], units[row].as_py()))
    rows.fault(rows.only(list(causes)), "alias", causes.__getitem__)
    return targets


def _unit_columns(kinds: Mapping[str, ParsedRows]) -> list[tuple[ParsedRows, str]]:
    """Every column of unit ids. A decision may head its own `new unit`, or as the export does."""
    columns = [(rows, "unit") for rows in kinds.values() if "unit" in rows.labels]
    readings = (reading for rows, _ in columns for reading in rows.readings)
    headers = {"unit", *(given_name(each.headers.get("unit") or "unit") for each in readings)}
    decisions = kinds["decisions"]
    others = [name for name in decisions.labels if name.removeprefix("new_") in headers]
    return columns + [(decisions, name) for name in others if name != "unit"]


def name_units(kinds: Mapping[str, ParsedRows], loose: bool) -> None:
    """Rewrite the column `unit` of every kind to the ids of the inventory."""
    aliases, inventory = kinds["aliases"], kinds["inventory"]
    if not loose and not len(aliases):
        return
    columns = _unit_columns(kinds)
    naming = [(rows, name) for rows, name in columns if rows is not aliases]
    written = [rows.labels[name] for rows, name in naming]

    if targets := _alias_targets(aliases, loose):
        old, new = texts(targets), texts(targets.values())
        for rows, name in naming:
            ids = rows.labels[name]
            keys = loose_ids(ids.values) if loose else ids.values
            rows.labels[name] = _renamed(ids, keys, old, new)
    if loose and len(inventory):
        registered = inventory.labels[REGISTERED_AS] = inventory.label("unit")
        registered_keys = loose_ids(registered.values)
        for rows, name in columns:
            ids = rows.labels[name]
            rows.labels[name] = _renamed(
                ids, loose_ids(ids.values), registered_keys, registered.values
            )
    for (rows, name), ids in zip(naming, written, strict=True):
        if name == "unit" and rows.labels[name] is not ids:
            rows.labels[WRITTEN_UNIT] = ids


def check_aliases(aliases: ParsedRows, inventory: ParsedRows) -> None:
    """Warn of aliases of a unit that is in no inventory, and is no alias itself."""
    units = aliases.label("unit")
    unknown = (units.codes_in(inventory.label("unit")) < 0) & aliases.used
    if not unknown.any():
        return
    keys, alias_keys = loose_ids(units.cells()), loose_ids(aliases.label("alias").values)
    unknown &= ~pc.is_in(keys, alias_keys).to_numpy(zero_copy_only=False)

    def message(row: int) -> str:
        return f"The alias is of {quoted(units[row])}, which is in no inventory."

    aliases.find(unknown, "warning", "alias_unused", message, "Check the id.")
