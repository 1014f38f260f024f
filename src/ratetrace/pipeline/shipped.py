"""The workflow, the example study and the manual, which are inside a wheel's package, or at a checkout's root."""

from __future__ import annotations

import shutil
from pathlib import Path

from ratetrace.audit.hashes import PACKAGE
from ratetrace.audit.release import copy_study
from ratetrace.base.faults import InputError, Place
from ratetrace.study.folder import CONFIG, MODELS, RAW

_IN_WHEEL = PACKAGE / "_shipped"
_IN_CHECKOUT = PACKAGE.parents[1]
ROOT = _IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT
SNAKEFILE = str(ROOT / "workflow" / "Snakefile")
MANUAL = ROOT / "README.md"
"""Its first page. The others are in docs/ beside it."""
SLURM_PROFILE = ROOT / "workflow" / "profiles" / "slurm"
_OWN_SNAKEFILES = ("Snakefile", "snakefile", "workflow/Snakefile", "workflow/snakefile")
"""Where plain Snakemake looks, in its order."""

_STUDY_SNAKEFILE = """# With this file, plain "snakemake -c2" in this folder does the same work as "ratetrace run".
# Add rules of your own at the end, and their outputs to the inputs of "study".
from ratetrace.pipeline.shipped import SNAKEFILE


include: SNAKEFILE


rule study:
    default_target: True
    input:
        rules.all.input,
"""

_EMPTY_CONFIG = """# Copy your tables into data/raw. "ratetrace inspect" then prints what to paste below.
format: 1
"""


def snakefile_of(root: Path) -> str:
    """The study's own if it includes ours, since it may add rules."""
    for name in _OWN_SNAKEFILES:
        own = root / name
        if own.is_file() and b"ratetrace.pipeline" in own.read_bytes():
            return name
    return SNAKEFILE


def _is_empty_folder(path: Path) -> bool:
    """Hidden files, such as .git, do not count."""
    return path.is_dir() and all(entry.name.startswith(".") for entry in path.iterdir())


def write_example(root: Path, empty: bool = False) -> None:
    """Write the example study, or an empty one, into a new or empty folder.

    It gets the files that Snakemake and git want too.
    """
    if root.exists() and not _is_empty_folder(root):
        raise InputError.at(
            Place(str(root)), "This exists and is not an empty folder. Nothing was written."
        )
    if empty:
        for folder in ("config", RAW, MODELS):
            (root / folder).mkdir(parents=True)
        (root / CONFIG).write_text(_EMPTY_CONFIG)
    else:
        copy_study(ROOT, root, ("config", RAW, MODELS))
    (root / "Snakefile").write_text(_STUDY_SNAKEFILE)
    profile = root / "profiles" / "slurm"
    profile.mkdir(parents=True)
    shutil.copyfile(SLURM_PROFILE / "config.yaml", profile / "config.yaml")
    if not (root / ".gitignore").exists():
        (root / ".gitignore").write_text(".ratetrace/\n.snakemake/\n/data/processed/\n")
    if not (root / ".gitattributes").exists():
        (root / ".gitattributes").write_text(
            "# Inputs are hashed, so a checkout must not rewrite their line ends.\n* -text\n"
        )
