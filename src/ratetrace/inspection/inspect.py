"""Read the files as they are, propose what the config lacks, and read them again with that."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ratetrace.base.faults import InputError, Place
from ratetrace.base.file_names import real_path
from ratetrace.base.tables import Row
from ratetrace.inspection import across_files, as_read
from ratetrace.inspection.across_files import StudyProposal
from ratetrace.inspection.config_text import entry_lines, files_key, key_lines
from ratetrace.inspection.needed import needed_proposals
from ratetrace.inspection.proposal import Entry, Proposal
from ratetrace.inspection.tables import SheetsAlike
from ratetrace.inspection.trial import Trial, read_as_set, table_of
from ratetrace.intake.find_files import RawFile, loose_files, walk
from ratetrace.intake.layout.header_advice import without_advice
from ratetrace.intake.names import RAW, name_in_study
from ratetrace.intake.parsed.rows import Log
from ratetrace.intake.settings import IntakeSettings
from ratetrace.study.folder import Study, is_study, study_around

_USUAL_INDENT = 2


@dataclass
class _Subject:
    """The files to read, and the config that explains them so far."""

    files: list[RawFile]
    shown: set[str]
    """The names of the files that were asked about."""
    study: Study | None = None

    @property
    def settings(self) -> IntakeSettings:
        return self.study.config if self.study else IntakeSettings()

    def read(self, proposals: Sequence[Proposal], whole: StudyProposal, folder: Path) -> Trial:
        """The files, and any that are proposed, under the config with the proposals added."""
        files = list(self.files)
        for number, (name, text) in enumerate(whole.new_files.items()):
            path = folder / f"{number}.csv"
            path.write_text(text, "utf-8")
            files.append(RawFile(path, name))
        entries = [entry for each in proposals for entry, _ in self.entries(each)]
        added = IntakeSettings.model_validate(whole.keys | {"sources": entries})
        changes = {key: getattr(added, key) for key in whole.keys}
        changes["sources"] = [*self.settings.sources, *added.sources]
        locate = self.study.document.place if self.study else None
        replaced = {file: count for each in proposals for file, count in each.replaces.items()}
        return read_as_set(files, self.settings.model_copy(update=changes), locate, replaced)

    def entries(self, proposal: Proposal) -> list[tuple[Entry, Entry]]:
        if proposal.kind is None:
            return []
        names = [name_in_study(file.name) for file in self.files]
        return proposal.entries(files_key(proposal.table.files, names))


def inspect_paths(paths: Sequence[Path]) -> Row:
    """How each table of a study, or of some files and folders, is read or could be."""
    subject = _subject(paths)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        first = trial = subject.read([], StudyProposal(), folder)
        proposals, unneeded = needed_proposals(first)
        if proposals:
            trial = subject.read(proposals, StudyProposal(), folder)
        for files in across_files.overlapping_files(trial.kinds):
            overlapping = [each for each in unneeded if set(files) & _files_of(each)]
            proposals += [each for each in overlapping if each not in proposals]
            across_files.let_later_win(files, proposals)
        whole = across_files.for_study(trial.kinds, subject.settings, is_new=bool(proposals))
        if proposals or whole.keys or whole.new_files:
            trial = subject.read(proposals, whole, folder)
    return _result(subject, first, trial, proposals, whole)


def _files_of(proposal: Proposal) -> set[str]:
    return {sheet.body.file for sheet in proposal.table.sheets}


def _subject(paths: Sequence[Path]) -> _Subject:
    """Files of a study are read with all its others, since records need their inventory."""
    for path in paths:
        if not path.exists():
            raise InputError.at(Place(str(path)), "There is no such file or folder.")
        if is_study(path) and len(paths) > 1:
            raise InputError.at(Place(str(path)), "This is a study. Give it alone, or give files.")
    roots = {path if is_study(path) else study_around(path) for path in paths}
    root = roots.pop() if len(roots) == 1 else None
    log = Log()
    asked = loose_files([root / RAW] if root in paths and root else paths, log)
    asked = [file for file in asked if file.path != root / RAW] if root else asked
    if root is None:
        subject = _Subject(asked, {file.name for file in asked})
    else:
        files = list(walk(root / RAW, RAW, log)) if (root / RAW).is_dir() else []
        real_paths = {real_path(file.path) for file in asked}
        shown = {file.name for file in files if real_path(file.path) in real_paths}
        subject = _Subject(sorted(files, key=lambda file: file.name), shown, Study.open(root))
    log.faults.raise_if_any()
    if not subject.shown:
        cause = f"There is no raw table here. A study keeps them in {RAW}."
        raise InputError.at(Place(str(paths[0])) if paths else None, cause)
    return subject


def _config(subject: _Subject, proposals: list[Proposal], whole: StudyProposal) -> str:
    """Text for the end of the config. If that has `sources` already, its entries go on."""
    indent, opening = _USUAL_INDENT, ["sources:"]
    if subject.study and subject.settings.sources:
        column = subject.study.document.place(("sources", 0)).column
        indent, opening = max(int(column or 5) - len("- ") - 1, 0), []
    entries = [pair for each in proposals for pair in subject.entries(each)]
    lines = [line for entry, offers in entries for line in entry_lines(entry, offers, indent)]
    keys = key_lines(whole.keys, whole.offers)
    lines = [*keys, *opening, *lines] if opening and lines else [*lines, *keys]
    return "".join(f"{line}\n" for line in lines)


def _result(
    subject: _Subject, first: Trial, trial: Trial, proposals: list[Proposal], whole: StudyProposal
) -> Row:
    evidence = trial.evidence()
    readings = as_read.readings_by_table(trial.kinds)
    proposed = {sheet.key: each for each in proposals for sheet in each.table.sheets}
    keys = {*readings, *proposed, *map(table_of, trial.own_faults)}
    keys |= {(name, "") for name in subject.shown - {file for file, _ in keys}}
    tables = []
    for key in sorted(key for key in keys if key[0] in subject.shown):
        proposal = proposed.get(key, Proposal(SheetsAlike([]), None))
        own = readings.get(key, [])
        status = "read" if own else "not read"
        tables.append(
            {
                "file": key[0],
                "sheet": key[1] or None,
                "status": "proposed" if proposal.kind else status,
                **as_read.describe(own),
                "totals": as_read.totals(evidence, key) if evidence and own else None,
                "entries": [entry for entry, _ in subject.entries(proposal)],
                "doubts": [*proposal.doubts, *as_read.doubts_of_exposure(own)],
                "choices": proposal.choices,
            }
        )
    return {
        "readable": first.evidence() is not None,
        "tables": tables,
        "components": as_read.component_totals(evidence) if evidence else [],
        "config": _config(subject, proposals, whole),
        "has_sources": bool(subject.settings.sources),
        "new_files": [{"path": path, "text": text} for path, text in whole.new_files.items()],
        "doubts": whole.doubts,
        "choices": whole.choices,
        "faults": [
            {"place": str(fault.place or ""), "cause": without_advice(fault.cause)}
            for fault in trial.faults
        ],
        "findings": [finding.row() for finding in trial.findings],
    }
