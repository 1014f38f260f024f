"""Whole runs, reruns and traces, on the example and on a large synthetic study: python -m benchmarks.pipeline"""

from __future__ import annotations

import shutil
import statistics
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import begin, end, report, seconds

RECORDS, FILES, UNITS, COMPONENTS, MODELS, GATES = 1_000_000, 50, 100_000, 2000, 20, 1000
KINDS = {"sensor": 4_000_000, "logic": 40_000_000, "valve": 2_000_000}
"""The hours for which each kind of device in the thirty models was observed."""


def example(folder: Path) -> float:
    """Returns the time of an empty Snakemake run, which is the unit of the other targets."""
    study, empty = folder / "example", folder / "empty"
    seconds("ratetrace", "init", study)
    report("The example study from nothing", seconds("ratetrace", "run", study), "s", 30)
    empty.mkdir()
    (empty / "Snakefile").write_text("rule all:\n    input: 'Snakefile'\n")
    pairs = [
        (seconds("snakemake", "-c2", cwd=empty), seconds("ratetrace", "run", study))
        for _ in range(7)
    ]
    bare, rerun = map(statistics.median, zip(*pairs, strict=True))
    report("Snakemake with nothing to do, median of 7", bare, "s")
    report("The example again, nothing changed, median of 7", rerun, "s", 1.5 * bare)
    return bare


def four_event_model(number: int) -> str:
    """Two sensors, a logic solver and a valve, each kind with data of its own."""
    rates = {kind: {"data": {"component": f"{kind} {number}"}} for kind in KINDS}
    kind_of = {"S1": "sensor", "S2": "sensor", "L": "logic", "V": "valve"}
    events = {name: {"rate": kind, "test_interval": 8760} for name, kind in kind_of.items()}
    return (
        f"format: 1\ntime: 8760\nparameters: {rates}\nevents: {events}\n"
        "gates: {top: {or: [{and: [S1, S2]}, L, V]}}\n"
        "tops: {top: {measure: average, target: 0.02}}\n"
    )


def thirty_models(study: Path, unit: float) -> None:
    for part in ("config", "data/raw", "models"):
        (study / part).mkdir(parents=True)
    (study / "config/config.yaml").write_text("format: 1\ntitle: Synthetic study\n")
    counts = ["component,failures,hours"]
    for number in range(30):
        (study / f"models/m{number:02}.yaml").write_text(four_event_model(number))
        for kind, hours in KINDS.items():
            counts.append(f"{kind} {number},{3 + number % 7},{hours + 10_000 * number}")
    (study / "data/raw/counts.csv").write_text("\n".join(counts) + "\n")
    taken = seconds("ratetrace", "run", study)
    report("Thirty four-event models from nothing", taken / unit, "empty runs", 15)


def small_model(number: int) -> str:
    """A voted loop on five components of its own."""
    parameters = {f"r{n}": {"data": {"component": f"c{5 * number + n}"}} for n in range(5)}
    events = {
        f"e{n}{copy}": {"rate": f"r{n}", "test_interval": 730} for n in range(5) for copy in "abc"
    }
    gates = {
        "top": {"or": [{"atleast": 2, "of": [f"e{n}{copy}" for copy in "abc"]} for n in range(5)]}
    }
    return (
        f"format: 1\ntime: 730\nparameters: {parameters}\nevents: {events}\ngates: {gates}\ntops: "
        f"{{top: {{measure: average, target: 2e-3}}}}\n"
    )


def large_model() -> str:
    lines = ["format: 1", "time: 1000", "events:"]
    lines += [f"  e{n}: {{rate: {{data: {{component: c{n + 200}}}}}}}" for n in range(GATES + 1)]
    lines.append("gates:")
    for n in range(GATES):
        inputs = [f"g{k}" if k < GATES else f"e{k - GATES}" for k in (2 * n + 1, 2 * n + 2)]
        lines.append(f"  g{n}: {{{'or' if (n + 1).bit_length() % 3 else 'and'}: {inputs}}}")
    return "\n".join(lines) + "\n"


def write_large(study: Path) -> None:
    generator = np.random.default_rng(1)
    for part in ("config", "data/raw", "models"):
        (study / part).mkdir(parents=True)
    (study / "config/config.yaml").write_text(
        "format: 1\ntitle: Synthetic study\nas_of: 2025-01-01\n"
    )
    units = np.arange(UNITS)
    inventory = {"unit": units, "component": units % COMPONENTS, "installation": units // 10_000}
    prefixes = {"unit": "U", "component": "c", "installation": "site "}
    frame = pd.DataFrame(
        {name: prefixes[name] + pd.Series(values).astype(str) for name, values in inventory.items()}
    )
    frame.assign(start="2005-01-01").to_csv(study / "data/raw/inventory.csv", index=False)
    for number, records in enumerate(np.array_split(np.arange(RECORDS), FILES - 1)):
        columns = {
            "record": records,
            "unit": frame["unit"].to_numpy()[generator.integers(UNITS, size=len(records))],
            "date": np.datetime64("2005-01-01") + generator.integers(7300, size=len(records)),
            "failure_mode": generator.choice(["leak", "stop", "drift"], len(records)),
            "repair_hours": generator.integers(1, 48, len(records)),
        }
        pd.DataFrame(columns).to_csv(study / f"data/raw/orders_{number:02}.csv", index=False)
    for number in range(MODELS):
        (study / f"models/m{number:02}.yaml").write_text(small_model(number))


def large(study: Path) -> None:
    write_large(study)
    cold = seconds("ratetrace", "run", study)
    report("A million records in 50 files, 2,000 components and 20 models, from nothing", cold, "s")
    (study / "data/raw/new.csv").write_text(
        "record,unit,date,failure_mode,repair_hours\nN1,U0,2024-12-13,leak,3\n"
    )
    report(
        "One more file, which touches one model", seconds("ratetrace", "run", study), "s", cold / 6
    )
    report("Nothing changed", seconds("ratetrace", "run", study), "s")
    for what, name in (("a top event", "top"), ("a component", "c0"), ("a raw row", "new.csv:2")):
        report(
            f"`trace` of {what}",
            seconds("ratetrace", "trace", name, "--study", study, "--json"),
            "s",
            3,
        )
    (study / "models/large.yaml").write_text(large_model())
    report(
        "One more model, of 1,000 gates and 1,001 uncertain rates",
        seconds("ratetrace", "run", study),
        "s",
    )
    report("Its report", (study / "data/processed/report.html").stat().st_size / 1e6, "MB", 10)
    report(
        "Opening that in Chromium", opening_seconds(study / "data/processed/report.html"), "s", 2
    )


def opening_seconds(page: Path) -> float:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        tab = browser.new_page()
        tab.goto(page.as_uri())
        return tab.evaluate("document.body.scrollHeight && performance.now()") / 1000


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        begin()
        unit = example(Path(scratch))
        thirty_models(Path(scratch, "thirty"), unit)
        large(Path(scratch, "large"))
    end()
