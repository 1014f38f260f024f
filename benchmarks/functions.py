"""Time `ratetrace run` on synthetic tables of 1,000 and 10,000 unlike safety functions.

    python -m benchmarks.functions [FUNCTIONS ...] [--keep DIR]

`write_study` makes the study. Its devices, counts and targets are invented.
"""

from __future__ import annotations

import argparse
import csv
import random
import statistics
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from benchmarks.timing import BIN, begin, end, report, seconds

MOST_EMPTY_RUNS = 60
"""For 1,000 functions."""
MOST_GB = 2
KINDS = {"sensors": (20, 8e-7), "logic": (4, 5e-8), "valves": (16, 1.5e-6)}
"""For each group: how many kinds of device there are, and their typical λDU."""
COLUMNS = [
    "function",
    "group",
    "voting",
    "component",
    "lambda_du",
    "lambda_dd",
    "lambda_s",
    "test_interval",
    "test_coverage",
    "partial_test_interval",
    "partial_test_coverage",
    "overhaul_interval",
    "repair_time",
    "beta",
    "target",
]


def _rows(name: str, chance: random.Random) -> list[dict[str, Any]]:
    """Sensors, a logic solver and valves. Three valves in ten have partial strokes and overhauls."""
    votings = {"sensors": ["1oo1", "1oo2", "2oo3"], "logic": ["1oo1"], "valves": ["1oo1", "1oo2"]}
    rows = []
    for group, (kinds, _) in KINDS.items():
        row = {
            "function": name,
            "group": group,
            "voting": chance.choice(votings[group]),
            "component": f"{group} {chance.randrange(kinds)}",
            "test_interval": f"{chance.choice([6, 12, 12, 24])} months",
            "repair_time": chance.choice([8, 24, 72]),
        }
        if row["voting"] != "1oo1":
            row["beta"] = chance.randint(20, 100) / 1000
        rows.append(row)
    sensors, logic, valves = rows
    sensors["target"] = chance.choice(["SIL 1", "SIL 2", "SIL 2"])
    logic |= {"component": "", "lambda_du": f"{chance.randint(5, 50)} FIT", "lambda_dd": "500 FIT"}
    if chance.random() < 0.3:
        valves |= {"test_coverage": 0.9, "overhaul_interval": "6 years", "lambda_s": "500 FIT"}
        valves |= {"partial_test_interval": "3 months", "partial_test_coverage": 0.6}
    return rows


def write_study(root: Path, functions: int, seed: int = 1) -> None:
    """A study with a table of counts, and so many functions in models/functions.csv."""
    chance = random.Random(seed)
    for folder in ("config", "data/raw", "models"):
        (root / folder).mkdir(parents=True, exist_ok=True)
    (root / "config/config.yaml").write_text("format: 1\ntitle: Synthetic safety functions\n")
    with (root / "data/raw/counts.csv").open("w", newline="") as file:
        counts = csv.writer(file)
        counts.writerow(["component", "failures", "hours"])
        for group, (kinds, rate) in KINDS.items():
            for kind in range(kinds):
                failures = chance.randint(2, 60)
                hours = round(failures / rate * chance.uniform(0.5, 2))
                counts.writerow([f"{group} {kind}", failures, hours])
    with (root / "models/functions.csv").open("w", newline="") as file:
        table = csv.DictWriter(file, COLUMNS)
        table.writeheader()
        for number in range(1, functions + 1):
            table.writerows(_rows(f"SIF-{number:05}", chance))


def peak_run(study: Path) -> tuple[float, float]:
    """The seconds that `ratetrace run` takes, and the most GB that all its processes held together."""
    with tempfile.TemporaryFile("w+") as said:
        started = time.perf_counter()
        run = psutil.Popen([BIN / "ratetrace", "run", study], stdout=said, stderr=said)
        peak = 0
        while run.poll() is None:
            peak = max(peak, _resident_bytes(run))
            time.sleep(0.2)
        taken = time.perf_counter() - started
        if run.returncode:
            said.seek(0)
            sys.exit(said.read())
    return taken, peak / 1e9


def _resident_bytes(run: psutil.Process) -> int:
    """Of the process and all below it. Libraries that they share count once for each."""
    total = 0
    with suppress(psutil.Error):
        for process in (run, *run.children(recursive=True)):
            with suppress(psutil.Error):  # it may just have ended
                total += process.memory_info().rss
    return total


def empty_run(folder: Path) -> float:
    """The seconds that Snakemake takes with nothing to do: the median of 5."""
    folder.mkdir()
    (folder / "Snakefile").write_text("rule all:\n    input: 'Snakefile'\n")
    return statistics.median(seconds("snakemake", "-c2", cwd=folder) for _ in range(5))


def measure(study: Path, functions: int, unit: float, most: float | None) -> float:
    """Report a run from nothing, and return its time in empty runs."""
    write_study(study, functions)
    taken, gigabytes = peak_run(study)
    report(f"{functions:,} unlike functions from nothing", taken, "s")
    report(f"{functions:,} functions, in empty runs", taken / unit, "empty runs", most)
    report(f"{functions:,} functions, memory of all processes", gigabytes, "GB", MOST_GB)
    size = (study / "data/processed/report.html").stat().st_size
    report(f"{functions:,} functions, report", size / 1e6, "MB", 10)
    return taken / unit


def main() -> None:
    """Ten times the functions may take 12 times as long: as the thousand took, or else as they may."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("functions", type=int, nargs="*", default=[1000, 10_000])
    parser.add_argument("--keep", type=Path, help="Leave the studies in this new folder.")
    options = parser.parse_args()
    if options.keep:
        options.keep.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        begin()
        unit = empty_run(Path(scratch, "empty"))
        report("Snakemake with nothing to do, median of 5", unit, "s")
        limits: dict[int, float] = {1000: MOST_EMPTY_RUNS, 10_000: 12 * MOST_EMPTY_RUNS}
        for functions in sorted(set(options.functions)):
            study = Path(options.keep or scratch, str(functions))
            taken = measure(study, functions, unit, limits.get(functions))
            limits[10 * functions] = 12 * taken
    end()


if __name__ == "__main__":
    main()
