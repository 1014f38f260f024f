"""Which raw files there are, and which entries of `sources` speak of each."""

from __future__ import annotations

import difflib
import posixpath
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ratetrace.base.faults import Place
from ratetrace.base.file_names import composed, named_entries, on_disk, real_path
from ratetrace.base.file_system import why_not
from ratetrace.intake.names import RAW, is_litter, name_in_study, spelling
from ratetrace.intake.parsed.rows import Log
from ratetrace.intake.settings import CountingRules, IntakeSettings, SetAside, SourceEntry

_WILDCARDS = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}
_NEAR_MISS_RATIO = 0.8


@dataclass
class RawFile:
    """A file that may hold tables."""

    path: Path
    name: str
    """Its name in messages and results, with forward slashes."""
    asked_for: bool = False
    """Named by itself, not found in a folder: it must then be a table."""
    sources: list[SourceEntry] = field(default_factory=list)
    """The entries of `sources` whose patterns match it."""


class _UnusedPattern(NamedTuple):
    pattern: str
    place: Place


def walk(
    folder: Path, name: str, log: Log, above: frozenset[str] = frozenset()
) -> Iterator[RawFile]:
    """The files in a folder, known as `name`, and in its sub-folders, without litter.

    `above` holds the real paths of the folders that led here, so that a link to one is not followed.
    """
    real = real_path(folder)
    if real in above:
        return
    try:
        entries = named_entries(folder)
    except OSError as error:
        log.faults.add(Place(name), f"The folder cannot be read: {why_not(error)}")
        return
    for entry, path in entries:
        if is_litter(entry):
            continue
        shown = posixpath.join(name, entry).removeprefix("./")
        if path.is_dir():
            yield from walk(path, shown, log, above | {real})
        else:
            yield RawFile(path, shown)


def loose_files(paths: Sequence[Path], log: Log) -> list[RawFile]:
    """The files among `paths` and in the folders among them, in the order of their names.

    A file that is reached twice, by itself and through its folder, is read once.
    """
    by_real_path: dict[str, RawFile] = {}
    for path in paths:
        if path.name.startswith(("~$", ".~lock")):  # a shell's *.xlsx brings them along
            continue
        for file in _files_at(on_disk(path), log):
            by_real_path.setdefault(real_path(file.path), file)
    return sorted(by_real_path.values(), key=lambda file: file.name)


def _files_at(path: Path, log: Log) -> list[RawFile]:
    name = composed(path.as_posix())
    if path.is_dir():
        return list(walk(path, name, log))
    return [RawFile(path, name, asked_for=True)]


def with_study_settings(source: SourceEntry, settings: IntakeSettings) -> SourceEntry:
    """A copy of an entry of `sources` that has the study's settings where it has none of its own."""
    own, study = source.set_aside, settings.set_aside
    set_aside = SetAside(
        unknown_unit=own.unknown_unit or study.unknown_unit,
        outside_service=own.outside_service or study.outside_service,
        records=study.records | own.records,
    )
    inherited = {
        "exposure": source.exposure or settings.exposure,
        "time_zone": source.time_zone or settings.time_zone,
        "set_aside": set_aside,
    }
    for key in CountingRules.model_fields:
        if getattr(source, key) in (None, []):
            inherited[key] = getattr(settings, key)
    return source.model_copy(update=inherited)


def assign_sources(
    files: list[RawFile],
    settings: IntakeSettings,
    log: Log,
    locate: Callable[[tuple], Place] | None,
    study: bool,
) -> None:
    """Add to each file the entries of `sources` that match it, and log patterns that are amiss.

    Patterns ignore case, so that a study means the same on every system. `locate` gives the place
    of a key in the config. `study` is False for loose files, which need not answer every pattern.
    """
    names = [file.name for file in files]
    if not study:
        names = [name_in_study(name) for name in names]
    names = [spelling(name) for name in names]
    unused = []
    for index, source in enumerate(settings.sources):
        place = locate(("sources", index, "files")) if locate else Place("config/config.yaml")
        matched: set[int] = set()
        for pattern in _patterns(source, place, log):
            regex = _regex(spelling(pattern))
            found = {number for number, name in enumerate(names) if regex.fullmatch(name)}
            matched |= found
            if not found:
                unused.append(_UnusedPattern(pattern, place))
        for number in matched:
            files[number].sources.append(with_study_settings(source, settings))
    if study:
        _log_unused(unused, files, log)


def _patterns(source: SourceEntry, place: Place, log: Log) -> list[str]:
    """An entry's patterns with forward slashes. One that leads out of the raw folder is a fault."""
    patterns = []
    for written in source.files:
        pattern = posixpath.normpath(written.replace("\\", "/"))
        if spelling(f"{pattern}/").startswith(f"{RAW}/"):
            patterns.append(pattern)
        else:
            example = f"{RAW}/{posixpath.basename(pattern)}"
            advice = f"Write it from the study's folder, as in {example}."
            log.faults.add(place, f'"{written}" is not inside {RAW}. {advice}')
    return patterns


def _regex(pattern: str) -> re.Pattern[str]:
    """Brackets are plain text, as file names have them. A folder stands for all that is in it."""
    pattern = re.sub(r"\*{3,}", "**", pattern)
    parts = re.split(r"(\*\*/|\*\*|\*|\?)", pattern)
    regex = "".join(_WILDCARDS.get(part) or re.escape(part) for part in parts)
    if len(parts) == 1:  # without a wildcard, it may name a folder
        regex += "(?:/.*)?"
    return re.compile(regex)


def _log_unused(unused: list[_UnusedPattern], files: list[RawFile], log: Log) -> None:
    unexplained = [file.name.removeprefix(RAW) for file in files if not file.sources]
    for pattern, place in unused:
        message = f'"{pattern}" matches no file.'
        inside = pattern.removeprefix(RAW)
        near = difflib.get_close_matches(inside, unexplained, n=1, cutoff=_NEAR_MISS_RATIO)
        # The file that was meant would be read without its filter and units, so a near miss stops the run.
        if near:
            log.faults.add(place, f'{message} Did you mean "{RAW}{near[0]}"?')
        else:
            log.find("warning", "pattern_unused", place, message, subject=pattern)
