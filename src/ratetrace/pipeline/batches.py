"""Share the models' work out among jobs: small models together, and each large one alone."""

from __future__ import annotations

import math
from dataclasses import replace

from ratetrace.pipeline.plan import ModelTasks

_LEAST_SECONDS = 2
"""Less work than this does not repay the start of another process."""
_MOST_SECONDS = 600
"""More would come near the time that a cluster allows a job."""


def _job_count(pieces: list[ModelTasks], cores: int) -> int:
    """A multiple of the cores if there is work enough, so that they all finish together."""
    seconds = sum(piece.seconds for piece in pieces)
    rounds = math.ceil(seconds / (cores * _MOST_SECONDS))
    worthwhile = int(seconds / _LEAST_SECONDS)
    return max(min(rounds * cores, worthwhile, len(pieces)), 1)


def _shared(pieces: list[ModelTasks], cores: int) -> list[list[ModelTasks]]:
    """The longest piece goes first, each to the job that has the least to do. Within a job they keep their order."""
    count = _job_count(pieces, cores)
    seconds = [0.0] * count
    numbers: list[list[int]] = [[] for _ in range(count)]
    for number in sorted(range(len(pieces)), key=lambda number: -pieces[number].seconds):
        job = seconds.index(min(seconds))
        numbers[job].append(number)
        seconds[job] += pieces[number].seconds
    return [[pieces[number] for number in sorted(own)] for own in numbers if own]


def _as_one(pieces: list[ModelTasks]) -> ModelTasks:
    tasks = [task for piece in pieces for task in piece.tasks]
    seconds = sum(piece.seconds for piece in pieces)
    return replace(pieces[0], tasks=tasks, seconds=seconds)


def share_out(pieces: list[ModelTasks], done: set[str], cores: int) -> list[ModelTasks]:
    """The work of each job of solve_models, leaving out the tasks that are named in `done`."""
    left = []
    for piece in pieces:
        tasks = [task for task in piece.tasks if task.name not in done]
        if tasks:
            left.append(replace(piece, tasks=tasks))
    small = [piece for piece in left if not piece.large]
    large = [piece for piece in left if piece.large]
    return [*large, *map(_as_one, _shared(small, cores))]
