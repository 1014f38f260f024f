"""A fleet's exports at scale: `ratetrace rates` beside `fleet_bare.py`, a pandas script that does the same.

    python benchmarks/fleet.py [--quick] [--records N] [--studies FOLDER]

The synthetic fleet has a million records in two overlapping exports, a million readings, 10,000
outages and 10,000 decisions, on 100,000 units. Each figure is of a whole process, the best of
three runs. `--quick` leaves out the fleet of ten times that size. `--studies` keeps each fleet
in a subfolder named by its number of records, and writes only those that are not there yet.

The rates are not constant: a unit that joins late has as many failures in less time, and a merged
pair is dated by its earlier record. At ten million records most components show that, so the larger
fleet also pays for their trend fits.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

TIMES_PANDAS, TIMES_FOR_TENFOLD = 3.0, 12.0
BARE = Path(__file__).with_name("fleet_bare.py")
CONFIG = """\
format: 1
as_of: 2024-12-31
window: {start: 2015-01-01}
unit_ids: loose
sources:
  - files: data/raw/records_*.csv
    later_wins: true
    where: {status: {not: {word: DLFL}}}
    one_failure_per: [order]
  - {files: data/raw/outages.csv, kind: outages}
  - {files: data/raw/readings.csv, kind: readings}
"""


def write_fleet(study: Path, size: int) -> None:
    """A tenth of the units have counters. Half of the outages are of a whole installation."""
    random = np.random.default_rng(1)
    raw = study / "data" / "raw"
    raw.mkdir(parents=True)
    (study / "config").mkdir()
    (study / "config" / "config.yaml").write_text(CONFIG)
    units, sites, few = size // 10, max(size // 10_000, 2), size // 100

    def named(prefix: str, numbers: np.ndarray) -> pd.Series:
        return prefix + pd.Series(numbers).astype("str")

    def days(numbers: np.ndarray) -> pd.Series:
        return (
            pd.Series(np.datetime64("2014-01-01") + np.arange(4400))
            .astype("str")[numbers]
            .reset_index(drop=True)
        )

    def write(name: str, table: pd.DataFrame) -> None:
        table.to_csv(raw / f"{name}.csv", index=False)

    unit = np.arange(units)
    first_day = random.integers(0, 1500, units)
    inventory = {
        "unit": named("U-", unit),
        "component": named("component ", unit % 50),
        "installation": named("site ", random.integers(0, sites, units)),
        "start": days(first_day),
    }
    write("inventory", pd.DataFrame(inventory))

    # The exports share a quarter of the records, and the later one changes a tenth of those.
    count = size * 4 // 5
    failed, order = random.integers(0, units, count), np.arange(count)
    follow_ups = np.arange(1, count, 20)
    failed[follow_ups], order[follow_ups] = failed[follow_ups - 1], follow_ups - 1
    day = random.integers(np.maximum(first_day[failed], 365), 4017)
    columns = {
        "record": named("N", np.arange(count)),
        "unit": named("U-", failed).where(random.random(count) < 0.95, named("u", failed)),
        "date": days(day),
        "order": named("O", order),
        "failure_mode": named("mode ", order % 8),
        "repair_hours": np.round(random.lognormal(2, 1, count), 1),
        "status": np.where(random.random(count) < 0.03, "DLFL NOCO", "NOCO"),
    }
    records = pd.DataFrame(columns).sort_values("date")
    write("records_2", records[count * 3 // 8 :])
    earlier = records[: count * 5 // 8].copy()
    changed = (np.arange(len(earlier)) >= count * 3 // 8) & (random.random(len(earlier)) < 0.1)
    earlier.loc[changed, ["failure_mode", "status"]] = "mode 0", "OSNO"
    write("records_1", earlier)

    metered = unit[::10]
    readings = {
        "unit": named("U-", np.repeat(metered, 100)),
        "date": days(np.tile(np.arange(100) * 41, len(metered))),
        "operating_hours": random.integers(0, 900, (len(metered), 100)).cumsum(axis=1).ravel(),
    }
    write("readings", pd.DataFrame(readings))

    start, of_unit = random.integers(0, 4000, few), np.arange(few) % 2 == 0
    outages = {
        "unit": named("U-", random.integers(0, units, few)).where(of_unit, ""),
        "installation": named("site ", random.integers(0, sites, few)).where(~of_unit, ""),
        "start": days(start),
        "end": days(start + random.integers(1, 20, few)),
    }
    write("outages", pd.DataFrame(outages))
    decisions = {
        "record": named("N", random.choice(count, few, replace=False)),
        "decision": np.where(of_unit, "exclude", "correct"),
        "reason": "synthetic",
        "failure_mode": np.where(of_unit, "", "mode 1"),
    }
    write("decisions", pd.DataFrame(decisions))


class Run(NamedTuple):
    seconds: float
    processor_seconds: float
    peak_gb: float
    rows: list[dict]


def run(*command: object) -> Run:
    began = time.perf_counter()
    with (
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=errors) as process,
    ):
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            errors.seek(0)
            sys.exit(errors.read().decode())
    rows = sorted(json.loads(output), key=lambda row: row["component"])
    return Run(
        time.perf_counter() - began,
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss * 1024 / 1e9,
        rows,
    )


def fleet_in(studies: Path, size: int) -> Path:
    """The study of that size, which is written if it is not there."""
    study = studies / str(size)
    if not study.exists():
        with tempfile.TemporaryDirectory(dir=studies) as scratch:
            # In a process of its own: a child's peak memory starts from that of its parent.
            whole = Path(scratch, "study")
            command = [sys.executable, __file__, "--write", str(whole), "--records", str(size)]
            subprocess.run(command, check=True)
            whole.rename(study)
    return study


def measure(studies: Path, size: int, runs: int, with_pandas: bool) -> list[Run]:
    """The best run of ratetrace, and then of bare pandas. They must agree."""
    study = fleet_in(studies, size)
    commands = {
        "ratetrace": [Path(sys.executable).with_name("ratetrace"), "rates", study, "--json"]
    }
    if with_pandas:
        commands["pandas"] = [sys.executable, BARE, study]
    best = []
    for name, command in commands.items():
        found = min((run(*command) for _ in range(runs)), key=lambda each: each.seconds)
        print(
            f"{size:>12,} {name:>10} {found.seconds:>8.2f} {found.processor_seconds:>12.2f} {found.peak_gb:>8.2f}",
            flush=True,
        )
        best.append(found)
    for ours, bare in zip(best[0].rows, best[-1].rows, strict=True):
        if ours["failures"] != bare["failures"] or not math.isclose(
            ours["exposure"], bare["exposure"]
        ):
            sys.exit(f"ratetrace and pandas disagree on {ours['component']}.")
    return best


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="leave out ten times the size")
    parser.add_argument("--records", type=int, default=1_000_000)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--write", type=Path, help="only write the fleet, into this folder")
    parser.add_argument("--studies", type=Path, help="keep the fleets here, and use them again")
    asked = parser.parse_args()
    if asked.write:
        write_fleet(asked.write, asked.records)
        return 0
    print(f"{'records':>12} {'':>10} {'seconds':>8} {'processor s':>12} {'peak GB':>8}")
    with tempfile.TemporaryDirectory() as scratch:
        studies = asked.studies or Path(scratch)
        studies.mkdir(parents=True, exist_ok=True)
        ours, bare = measure(studies, asked.records, asked.runs, with_pandas=True)
        targets = [("times bare pandas", ours.seconds / bare.seconds, TIMES_PANDAS)]
        if not asked.quick:
            [tenfold] = measure(studies, 10 * asked.records, asked.runs, with_pandas=False)
            targets.append(
                ("ten times the size", tenfold.seconds / ours.seconds, TIMES_FOR_TENFOLD)
            )
    for name, value, limit in targets:
        print(f"{name}: {value:.2f} (at most {limit:g}) {'met' if value <= limit else 'MISSED'}")
    return int(any(value > limit for _, value, limit in targets))


if __name__ == "__main__":
    sys.exit(main())
