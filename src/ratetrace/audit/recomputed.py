"""Compare published results with the same results made again, and tell what made them differ.

Each file that differs gets one cause:

- `software`: the results have the first release's layout, and the differences are of the kinds that
  `corrections` lists; or any other version has worded the workbook's front sheets otherwise. A digest or
  a signature excuses nothing: it may have been made after an edit.
- `edited`: the software is the same, or the results contradict themselves.
- `inputs`: the inputs have changed, so that nothing else can be told.
- `unknown`: a correction and a careful edit would look alike.
"""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from ratetrace.audit import corrections
from ratetrace.audit.contradictions import contradictions
from ratetrace.audit.hashes import differences, folder_hashes, software
from ratetrace.audit.manifest import REPORT
from ratetrace.audit.results import Results
from ratetrace.audit.sign_off import ShowInReport, open_actions, run_digest, set_sign_off
from ratetrace.audit.table_differences import TOLERANCE, Difference, table_differences
from ratetrace.audit.tables import CATALOGUE, CHANGED_INPUTS
from ratetrace.audit.verify import WORDS, Verification
from ratetrace.audit.workbook_differences import first_difference, workbook_differences
from ratetrace.base.number_formats import counted
from ratetrace.study.folder import PROCESSED

_WORKBOOK = "database.xlsx"
_HOW_TO_SETTLE = "To settle it, recompute with the software that datapackage.json names."


def _report_words(path: Path) -> list[str]:
    """Without the charts, the list of versions and the tables digest: last digits change those."""
    page = path.read_text("utf-8", "replace")
    if digest := re.search(r'data-tables-digest="([0-9a-f]{64})"', page):
        page = page.replace(digest[1], "")
    page = re.sub(r'<svg class="chart.*?</svg>|<h4>Software</h4>.*?</p>', "", page, flags=re.S)
    return page.split()


def _lost_actions(stored: Path, again: Path) -> list[Difference]:
    """Those that the software which made the results would have raised too."""
    try:
        had = {
            (row["code"], row["subject"])
            for row in Results(stored).rows("findings", level="action")
        }
    except (ValueError, StopIteration):
        return []  # It is no table, which is a difference already.
    return [
        Difference(f'The action "{row["code"]}" of {row["subject"]} is only there when recomputed.')
        for row in open_actions(again)
        if row["code"] in corrections.FIRST_ACTIONS and (row["code"], row["subject"]) not in had
    ]


def _changes(name: str, stored: Path, again: Path, earlier: bool, exact: bool) -> list[Difference]:
    """What differs in a file that both folders have, by more than rounding."""
    table = CATALOGUE.get(name.removesuffix(".csv"))
    if table is CHANGED_INPUTS:  # it lists the software
        return []
    if table:
        lost = _lost_actions(stored, again) if earlier and name == "findings.csv" else []
        return [*lost, *table_differences(table, stored, again, exact)]
    if name == REPORT and not earlier:
        return first_difference(_report_words(stored / name), _report_words(again / name))
    if name == _WORKBOOK and not earlier:
        return workbook_differences(stored / name, again / name)
    return []


def _summary(found: list[Difference]) -> str:
    if len(found) == 1:
        return found[0].detail
    return f"{found[0].detail} ({counted(len(found), 'difference')} in all.)"


def _limits(found: Verification, vouched: bool) -> list[str]:
    """What a comparison across software has left open."""
    notes = []
    if found.software_differences:
        notes.append(
            "The differences of software are of the kinds that this version is known to make: further tables "
            "and columns, other findings, and other words around the same numbers. An edit of just those "
            f"kinds would look the same. {_HOW_TO_SETTLE}"
        )
    if any(each["cause"] == "unknown" for each in found.of_kind("recomputed")):
        edit = "an edit"
        if vouched:
            edit += " made before the digest or signature, which rules out any since"
        notes.append(
            "Where the cause is unknown, a correction in the software "
            f"cannot be told from {edit}. {_HOW_TO_SETTLE} The corrections are in the manual's "
            'upgrading.md; "ratetrace --help" says where that is.'
        )
    return notes


def sign_off_again(again: Path, found: Verification, show: ShowInReport) -> None:
    """Give recomputed results the release's sign-off, so that the two can be compared whole."""
    assert found.sign_off is not None
    sign_off = found.sign_off
    if found.provenance and found.provenance.software == software():
        # These two follow from the results, and so are recomputed as well.
        sign_off = replace(sign_off, run_digest=run_digest(again), open_actions=open_actions(again))
    set_sign_off(again, sign_off, show)


def compare_recomputed(root: Path, copy: Path, found: Verification) -> None:
    """The same software must give the same bytes. Other software must give the same numbers, to TOLERANCE."""
    stored, again = root / PROCESSED, copy / PROCESSED
    made_with = found.provenance.software if found.provenance else software()
    exact = made_with == software()
    # The hash of the source, since two versions may have one number.
    same_code = made_with.get("ratetrace_source") == software()["ratetrace_source"]
    earlier = not same_code and corrections.layout(stored) == corrections.FIRST_LAYOUT
    vouched = found.is_vouched_for()
    at_odds = {} if exact else contradictions(stored)

    for name, change in differences(folder_hashes(again), folder_hashes(stored)):
        path = f"{PROCESSED}/{name}"
        if change == "changed":
            changes = _changes(name, stored, again, earlier, exact)
        elif change == "removed":
            # The layout shows that no table of the first release is missing, but for those of a baseline.
            is_new = name.endswith(".csv") and name not in corrections.FIRST_CHANGE_FILES
            changes = [Difference("It is only there when recomputed.", expected=is_new)]
        else:
            changes = [Difference("It is not there when recomputed.")]
        if not changes and not exact:
            continue
        may_differ = earlier or (name == _WORKBOOK and not same_code)
        unexplained = [each for each in changes if not (may_differ and each.expected)]
        detail = _summary(unexplained or changes) if changes else ""
        contradiction = at_odds.get(name.removesuffix(".csv"))
        if found.of_kind("input"):
            cause = "inputs"
        elif exact:
            cause = "edited"
        elif contradiction:
            cause = "edited"
            detail += f" The results contradict themselves: {contradiction}."
        elif unexplained:
            cause = "unknown"
        else:
            found.software_differences.append({"path": path, "detail": detail})
            continue
        found.add("recomputed", path, WORDS[change], detail, cause=cause)

    if not exact:
        unchecked = "The report and the workbook" if earlier else "The report's charts"
        found.notes.append(
            f"Numbers were compared to a relative {TOLERANCE:g}. {unchecked} were checked by hash only."
        )
        found.notes += _limits(found, vouched)
