"""Times whole processes, and prints the times as Markdown tables."""

import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from typing import NamedTuple


class TimedRun(NamedTuple):
    """What one process took and gave."""

    seconds: float
    gigabytes: float
    status: int
    output: str
    messages: str


def run(*command, patience=600):
    """Time a command, which is killed after `patience` seconds."""
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as messages:
        started = time.perf_counter()
        process = subprocess.Popen([str(each) for each in command], stdout=output, stderr=messages)
        timer = threading.Timer(patience, process.kill)
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        timer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        messages.seek(0)
        return TimedRun(
            seconds=seconds,
            gigabytes=usage.ru_maxrss / 1e6,
            status=process.returncode,
            output=output.read().decode(),
            messages=messages.read().decode(),
        )


def median_seconds(commands, rounds=9):
    """For each command. They take turns, after one round that fills the caches."""
    runs = [[run(*command) for command in commands] for _ in range(1 + rounds)][1:]
    for result in runs[-1]:
        if result.status:
            sys.exit(f"A command failed: {result.messages}")
    return [statistics.median(each.seconds for each in own) for own in zip(*runs, strict=True)]


def header(title, *columns):
    """Begin a Markdown table, with all columns but the first aligned right."""
    print(f"\n{title}\n")
    line(*columns)
    line("---", *["---:"] * (len(columns) - 1))


def line(*cells):
    """Print a row of a Markdown table, with floats to two decimals."""
    texts = [f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells]
    print(f"| {' | '.join(texts)} |", flush=True)
