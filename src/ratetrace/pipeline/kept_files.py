"""Each raw file's reading is an entry of its own, so that a run parses only the files that changed."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from ratetrace.audit.hashes import file_hash, is_whole
from ratetrace.intake.file_reading import FileReading, read_alone
from ratetrace.intake.find_files import RawFile
from ratetrace.intake.kept_reading import is_worth_keeping, load_reading, save_reading
from ratetrace.intake.settings import SourceEntry
from ratetrace.pipeline import store
from ratetrace.pipeline.plan import Plan
from ratetrace.pipeline.steps import READ_FILE

_READING = "reading.pickle"


@dataclass
class KeptFiles:
    """A reader for `read_study` that uses the entries which are there, and leaves the others."""

    plan: Plan
    parsed: list[str] = field(default_factory=list)
    """The names of the files that had no entry."""
    reused: list[str] = field(default_factory=list)

    def read(self, file: RawFile, default: SourceEntry) -> FileReading:
        if file.name not in self.plan.file_keys:  # new since the plan, which the job will notice
            return read_alone(file, default)
        entry = Path(store.STORE, READ_FILE, self.plan.file_keys[file.name])
        if is_whole(entry) and (reading := load_reading(entry / _READING, default)):
            self.reused.append(file.name)
            return reading
        self.parsed.append(file.name)
        reading = read_alone(file, default)
        if is_worth_keeping(reading) and self._is_as_planned(file):
            store.discard(entry)
            with store.writing(entry) as folder:
                save_reading(reading, default, folder / _READING)
        return reading

    def _is_as_planned(self, file: RawFile) -> bool:
        """A file that was saved meanwhile must not be kept under the key of its earlier content."""
        return file.path.is_file() and file_hash(file.path) == self.plan.made.inputs[file.name]
