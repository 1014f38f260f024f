"""Fault trees side by side with SCRAM, timed as whole processes.

Prints Markdown tables, and exits non-zero on a missed target.

python benchmarks/trees.py FOLDER [--only start-up|probability|plant|cut-sets|hard|fallback|sampling ...]
    [--before COMMAND]

FOLDER holds the Aralia trees and their expected.csv. pwr_seismic.xml is looked for beside it.
COMMAND starts another version of ratetrace, whose time on baobab1 is to be halved.
"""

import argparse
import csv
import json
import os
import shlex
import sys
import tempfile
from functools import partial
from pathlib import Path

from lxml import etree
from timed_runs import header, line, median_seconds, run

RATETRACE = Path(sys.executable).with_name("ratetrace")
EXACT = ("--no-cut-sets", "--samples", "0")
SCRAM_EXACT = ("--probability", "true", "-l", "1")
SCRAM_PATIENCE = 60
"""Seconds after which SCRAM is stopped on an Aralia tree."""
missed_targets = []


NUS9601 = 9.9445e-6
"""Its published exact probability."""


def ours(*arguments):
    """A timed `ratetrace solve`, and its result for each top event."""
    result = run(RATETRACE, "solve", *arguments, "--json")
    if result.status:
        sys.exit(f"ratetrace failed: {result.messages}")
    return result, json.loads(result.output)


def scram(tree, *options, report=os.devnull, patience=600):
    """Its seconds, or None if it does not finish. Unless asked for, the report costs it no disk."""
    result = run("scram", "--bdd", *options, "-o", report, tree, patience=patience)
    if result.status and result.seconds < patience:
        sys.exit(f"SCRAM failed: {result.messages}")
    return None if result.status else result.seconds


def require(met, target):
    """Note a target that is missed, and carry on."""
    if not met:
        missed_targets.append(target)


def check(result, expected, counted):
    """Compare the probability, and the cut sets if counted, with a row of expected.csv."""
    tree = expected["tree"]
    relative_error = abs(result["value"] / float(expected["probability"]) - 1)
    require(relative_error <= 1e-9, f"{tree}: probability")
    if counted:
        require(result["cut_set_count"] == int(expected["minimal_cut_sets"]), f"{tree}: count")


def start_up(folder, _, before=None):
    """A small tree, which is mostly start-up: against loading numpy, and against the command `before`."""
    columns = ("command", "ratetrace", "loading numpy", "before", "share of before")
    header("baobab1 as one process, seconds", *columns)
    for options in ((), EXACT):
        words = ("solve", folder / "baobab1.xml", *options)
        label = " ".join(("solve", *options))
        commands = [(RATETRACE, *words), (sys.executable, "-c", "import numpy")]
        if before:
            commands.append((*shlex.split(before), *words))
        seconds = median_seconds(commands)
        if before:
            share = seconds[0] / seconds[2]
            line(label, *seconds, share)
            require(share <= 0.5, f"{label}: half the time")
        else:
            line(label, *seconds, "", "")


def probability(folder, expected):
    """Every Aralia tree by itself, and then in one process those that SCRAM finishes."""
    columns = (
        "tree",
        "events",
        "cut sets",
        "SCRAM, exact",
        "ratetrace, exact",
        "ratetrace, cut sets and importance",
    )
    header("Seconds, one process a tree", *columns)
    theirs = {}
    for name, row in expected.items():
        tree = folder / f"{name}.xml"
        seconds = scram(tree, *SCRAM_EXACT, patience=SCRAM_PATIENCE)
        # das9701 has its own target. If SCRAM finished it, it would swamp the total in our favour.
        if seconds and name != "das9701":
            theirs[tree] = seconds
        exact, [result] = ours(tree, *EXACT)
        check(result, row, counted=False)
        full, [result] = ours(tree, "--samples", "0")
        check(result, row, counted=True)
        count = f"{result['cut_set_count']:,}"
        scram_cell = seconds or f"over {SCRAM_PATIENCE}"
        line(name, row["basic_events"], count, scram_cell, exact.seconds, full.seconds)

    together, results = ours(*theirs, *EXACT)
    for result in results:
        check(result, expected[result["model"]], counted=False)
    their_total = sum(theirs.values())
    label = f"{len(theirs)} trees (not das9701), in one `solve`"
    line(label, "", "", their_total, together.seconds, "")
    all_solved = len(results) == len(theirs)
    require(all_solved and together.seconds <= their_total, "all trees in SCRAM's total time")


def plant(folder, _):
    """The fault trees of a seismic plant model, with SCRAM's values as the reference."""
    tree = folder.parent / "pwr_seismic.xml"
    if not tree.exists():
        print(f"\n{tree.name} is absent: not measured.")
        return
    header("The plant model with cut sets, seconds", "model", "SCRAM", "ratetrace", "times faster")
    # SCRAM solves an event tree's sequences in place of the top events, so it gets only the trees.
    document = etree.parse(tree)
    etree.strip_elements(document, "define-initiating-event", "define-event-tree")
    with tempfile.TemporaryDirectory() as scratch:
        document.write(Path(scratch, "trees.xml"))
        theirs = scram(Path(scratch, "trees.xml"), *SCRAM_EXACT, report=Path(scratch, "report.xml"))
        report = etree.parse(Path(scratch, "report.xml"))
    solved, results = ours(tree, "--samples", "0")
    line(tree.stem, theirs, solved.seconds, theirs / solved.seconds)
    values = sorted(float(each.get("probability")) for each in report.iter("sum-of-products"))
    pairs = zip(sorted(each["value"] for each in results), values, strict=True)
    require(all(abs(a / b - 1) < 1e-5 for a, b in pairs), "the plant model's values")
    require(solved.seconds <= theirs, "the plant model in SCRAM's time")


def cut_sets(folder, expected):
    """Two trees with many cut sets, with the importance of every event."""
    header("Cut sets with importance, seconds", "tree", "SCRAM", "ratetrace", "times faster")
    for name in ("edfpa14r", "edfpa15b"):
        theirs = scram(folder / f"{name}.xml", "--probability", "true", "--importance", "true")
        solved, [result] = ours(folder / f"{name}.xml", "--samples", "0")
        check(result, expected[name], counted=True)
        line(name, theirs, solved.seconds, theirs / solved.seconds)
        fast_enough = theirs >= 3 * solved.seconds
        require(result["importance"] and fast_enough, f"{name}: 3 times SCRAM's speed")


def hard(folder, expected):
    """The largest tree that is solved, and one that has no diagram."""
    title = "The hardest trees, with cut sets, under the default budget"
    header(title, "tree", "seconds", "GB", "outcome")
    solved, [result] = ours(folder / "das9701.xml", "--samples", "0")
    check(result, expected["das9701"], counted=True)
    line("das9701", solved.seconds, solved.gigabytes, "solved")
    require(solved.seconds <= 60 and solved.gigabytes <= 8, "das9701 within 60 s and 8 GB")
    solved, [result] = ours(folder / "nus9601.xml")
    lower, upper = result["value_lower"], result["value_upper"]
    outcome = f"{result['method']}: {result['value']:.4g}, from {lower:.4g} to {upper:.4g}"
    line("nus9601", solved.seconds, solved.gigabytes, outcome)
    require(abs(result["value"] / NUS9601 - 1) <= 0.05, "nus9601 within 5 %")
    require(upper - lower <= NUS9601 / 4, "nus9601: an interval no wider than a quarter")
    require(solved.seconds < 60, "nus9601 in under a minute")


def fallback(folder, expected):
    """Every tree whose value is known, with no memory for its diagram. One simulation in 100 may miss."""
    title = "The fallback, forced"
    header(title, "tree", "seconds", "method", "width, %", "error, %", "covers")
    misses = 0
    for name, known in expected.items():
        solved, [result] = ours(folder / f"{name}.xml", "--max-memory", "1e-9")
        exact = float(known["probability"])
        lower, upper = result["value_lower"], result["value_upper"]
        covers = lower <= exact <= upper
        width, error = 100 * (upper - lower) / exact, 100 * (result["value"] / exact - 1)
        line(name, solved.seconds, result["method"], width, error, "yes" if covers else "no")
        require(covers or result["method"] == "simulation", f"{name}: guaranteed bounds")
        misses += not covers
    require(misses <= 1, "the simulations' intervals cover")


def with_lognormal_events(tree, path):
    """Each probability becomes the mean of a lognormal of error factor 3."""
    document = etree.parse(tree)
    for event in document.iter("define-basic-event"):
        mean = event.find("float")
        deviate = etree.SubElement(event, "lognormal-deviate")
        error_factor = etree.Element("float", value="3")
        confidence = etree.Element("float", value="0.95")
        deviate.extend([mean, error_factor, confidence])
    document.write(path)
    return path


def scram_sampling(tree, trials, report):
    """SCRAM's samples a second, without its set-up time, and their mean and standard deviation."""
    options = (*SCRAM_EXACT, "--uncertainty", "true", "--num-trials", trials)
    with_sampling = scram(tree, *options, report=report)
    set_up = scram(tree, *SCRAM_EXACT)
    document = etree.parse(report)
    mean = float(document.find(".//mean").get("value"))
    sd = float(document.find(".//standard-deviation").get("value"))
    return trials / (with_sampling - set_up), mean, sd


def sampling(folder, _):
    """Monte Carlo: the rate of sampling, and a mean within five standard errors of SCRAM's."""
    title = "Monte Carlo with lognormal events, samples a second (SCRAM's set-up time is left out, ours is not)"
    header(title, "tree", "SCRAM", "ratetrace", "our samples", "times faster")
    for name, trials, samples in (
        ("baobab1", 30_000, 4_000_000),
        ("edfpa15r", 5000, 10**6),
        ("edf9203", 1000, 400_000),
    ):
        with tempfile.TemporaryDirectory() as scratch:
            tree = with_lognormal_events(folder / f"{name}.xml", Path(scratch, f"{name}.xml"))
            theirs, mean, sd = scram_sampling(tree, trials, Path(scratch, "out.xml"))
            solved, [result] = ours(tree, "--no-cut-sets", "--samples", samples)
        rate = result["monte_carlo"]["samples"] / solved.seconds
        line(name, f"{theirs:,.0f}", f"{rate:,.0f}", f"{samples:,}", f"{rate / theirs:.0f}")
        standard_error = sd / trials**0.5
        difference = abs(result["monte_carlo"]["mean"] - mean)
        require(difference <= 5 * standard_error, f"{name}: SCRAM's mean")
        require(rate >= 30 * theirs, f"{name}: 30 times SCRAM's samples a second")


def main():
    parts = {
        "start-up": start_up,
        "probability": probability,
        "plant": plant,
        "cut-sets": cut_sets,
        "hard": hard,
        "fallback": fallback,
        "sampling": sampling,
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--before", metavar="COMMAND")
    arguments = parser.parse_args()
    parts["start-up"] = partial(start_up, before=arguments.before)
    folder = arguments.folder.resolve()
    with (folder / "expected.csv").open(encoding="utf-8") as file:
        expected = {row["tree"]: row for row in csv.DictReader(file)}
    # The first large tree after installing also compiles the kernels, which are then cached.
    with tempfile.TemporaryDirectory() as scratch:
        tree = with_lognormal_events(folder / "edf9203.xml", Path(scratch, "warm.xml"))
        ours(tree, "--samples", "1000")
    for part in arguments.only:
        parts[part](folder, expected)
    for target in missed_targets:
        print(f"Missed: {target}", file=sys.stderr)
    return bool(missed_targets)


if __name__ == "__main__":
    sys.exit(main())
