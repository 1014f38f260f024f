"""A study's folder: where things are, and its configuration."""

from __future__ import annotations

import os
import posixpath
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ratetrace.base.accepted_findings import Acceptances
from ratetrace.base.faults import Faults, InputError, Place
from ratetrace.base.file_names import composed, named_entries, on_disk, real_path
from ratetrace.base.file_system import LONGEST_PATH, ON_WINDOWS, SHORTEN_IT
from ratetrace.intake.names import RAW, is_litter

if TYPE_CHECKING:
    from ratetrace.base.yamlfile import Document
    from ratetrace.study.config import Config

CONFIG = "config/config.yaml"
MODELS = "models"
PROCESSED = "data/processed"
RELEASES = "releases"
WORK = ".ratetrace"
INPUTS = (CONFIG, RAW, MODELS)
_MISNAMED_CONFIGS = ("config/config.yml", "config/config.yaml.txt", "config.yaml")


def files_under(root: Path, name: str) -> Iterator[tuple[str, Path]]:
    """The file `name` of the study, or the files in that folder, in order and without lock files and the like.

    Each comes as its name in the study and its path.
    """
    path = on_disk(root / name)
    if os.path.lexists(path):
        yield from _files_at(path, composed(name), frozenset())


def _files_at(path: Path, name: str, above: frozenset[str]) -> Iterator[tuple[str, Path]]:
    """`above` holds the folders on the way here, so that a link back to one of them is not followed."""
    if not path.is_dir():
        yield name, path
        return
    real = real_path(path)
    if real in above:
        return
    for entry, entry_path in named_entries(path):
        if not is_litter(entry):
            yield from _files_at(entry_path, f"{name}/{entry}", above | {real})


def is_study(root: Path) -> bool:
    """Whether the folder has a config. A release has one too."""
    return (root / CONFIG).is_file()


def is_release(root: Path) -> bool:
    """Whether the folder lies in a `releases` folder and holds results."""
    return root.resolve().parent.name == RELEASES and (root / PROCESSED).is_dir()


def require_study(root: Path) -> None:
    """Raise an InputError that says what to do, unless the folder is a study."""
    if is_study(root):
        return
    misnamed = [name for name in _MISNAMED_CONFIGS if (root / name).exists()]
    if misnamed:
        advice = f"Rename {misnamed[0]} to that."
    elif ON_WINDOWS and len(os.path.abspath(root / CONFIG)) > LONGEST_PATH:
        advice = f"If it has, that path is too long. {SHORTEN_IT}"
    else:
        advice = 'Write that file with the line "format: 1", or get an example from "ratetrace init NEW-FOLDER".'
    raise InputError.at(Place(str(root)), f"This is not a study: it has no {CONFIG}. {advice}")


def study_around(path: Path) -> Path | None:
    """The study whose models or raw data hold this file."""
    file = Path(os.path.abspath(path))
    for root in file.parents:
        is_input = file.is_relative_to(root / MODELS) or file.is_relative_to(root / RAW)
        if is_input and is_study(root):
            return root
    return None


@dataclass(frozen=True)
class Study:
    """A study's folder, its checked config, and the document that knows each key's line."""

    root: Path
    config: Config
    document: Document

    @classmethod
    def open(cls, root: Path, faults: Faults | None = None) -> Study:
        """Read the config. With `faults`, record its faults there and go on with the keys that are sound."""
        from ratetrace.base.yamlfile import read_document
        from ratetrace.study.config import Config

        require_study(root)
        own = Faults()
        document = read_document(root / CONFIG, CONFIG, own)
        config = document.parse(Config, salvage=True)
        if config and config.baseline is not None:
            path = posixpath.normpath(composed(config.baseline).replace("\\", "/"))
            if posixpath.dirname(path) != RELEASES:
                cause = f'A baseline is a release of this study, such as "{RELEASES}/2025".'
                own.add(document.place(("baseline",)), cause)
            config = config.model_copy(update={"baseline": path})
        if faults is None or config is None:
            own.raise_if_any()
        else:
            faults.found += own.found
        assert config is not None
        return cls(root, config, document)

    @property
    def acceptances(self) -> Acceptances:
        """The findings that the config accepts."""
        return Acceptances(self.config.accepted, self.document.place)

    def baseline(self) -> Path | None:
        """The folder of the release that the config names, if it names one. Raises if it is missing."""
        name = self.config.baseline
        if name is None:
            return None
        folder = on_disk(self.root / name)
        if is_study(folder):
            return folder
        folders = sorted((self.root / RELEASES).glob("[!.]*"))
        releases = [f"{RELEASES}/{folder.name}" for folder in folders if is_study(folder)]
        known = ", ".join(releases) or "none yet"
        cause = f'There is no release "{name}". The study has {known}.'
        raise InputError.at(self.document.place(("baseline",)), cause)
