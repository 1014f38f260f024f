"""The steps that bind the models to their data, and solve each."""

from __future__ import annotations

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from threadpoolctl import threadpool_limits

from ratetrace.base.allocator import keep_freed_memory
from ratetrace.base.faults import Faults
from ratetrace.base.schema import Schema
from ratetrace.base.tables import write_rows
from ratetrace.model.core.graph import below
from ratetrace.model.core.types import Chain, Model
from ratetrace.model.load import bind
from ratetrace.pipeline import store
from ratetrace.pipeline.job import Job
from ratetrace.pipeline.plan import PIECES, ModelTasks, key_of
from ratetrace.pipeline.steps import Task
from ratetrace.quantify import tables
from ratetrace.quantify.description_tables import MODEL_TABLES
from ratetrace.quantify.model_logic import ModelLogic
from ratetrace.quantify.settings import SolveSettings
from ratetrace.rates.distributions.families import Uncertain
from ratetrace.rates.tables import MODES
from ratetrace.study import tables as study_tables
from ratetrace.study.folder import CONFIG
from ratetrace.study.models import Binder, read_models, read_study_model, source_in
from ratetrace.tree.settings import Budget
from ratetrace.uncertainty import tables as uncertainty_tables
from ratetrace.uncertainty.settings import AnalysisSettings

if TYPE_CHECKING:
    from ratetrace.tree.diagram import Diagram
    from ratetrace.uncertainty.functions.groups import VotedGroups

DIAGRAMS = "diagrams.zip"
MOST_THREADS = 8
_WORK_PER_THREAD = 4e6
"""Events times samples, below which another thread saves less time than it keeps from other jobs."""
_LARGE_EVENTS = 200
"""With so many under one top event, the time that its diagram takes cannot be guessed."""
TOPS_PER_PART = 50
"""A model with more top events is solved in parts. The cores do not count, so that they change no byte."""
_SECONDS_PER_TOP, _WORK_PER_SECOND = 0.3, 1e6
_SECONDS_PER_FUNCTION, _SECONDS_TO_DESCRIBE = 0.08, 0.006
"""For each function of a table: to solve it, and to write its events."""


def diagram_key(logic: list[Any], budget: Budget) -> str:
    """The budget decides which diagrams are built, and which variable orders stay in the race."""
    return key_of(logic, budget.max_memory, budget.max_time)


def _hand_on(kind: str, key: str, content: Any) -> None:
    with store.writing(Path(store.STORE, kind, key)) as folder:
        (folder / f"{kind}.json").write_text(json.dumps(content, indent=1))


def _stage_key(job: Job, model_key: str, stage: type[Schema]) -> str:
    return key_of(model_key, job.plan.settings(stage))


def _size(model: Model, top: str) -> int:
    """The events under a top event. A Markov model counts as its number of states, squared."""
    size = 0
    for name in model.events.keys() & below(model.gates, [top]):
        law = model.events[name].law
        if isinstance(law, Chain):
            size += len(law.states) ** 2
        else:
            size += 1
    return size


def _piece(tasks: list[Task], part: Model, samples: int) -> ModelTasks:
    """The tasks that solve a part, with the time and the threads that its Monte Carlo needs."""
    if part.functions:  # their groups are interpolated, so neither size nor samples count for much
        return ModelTasks(tasks, _SECONDS_PER_FUNCTION * len(part.tops))
    sizes = [_size(part, top) for top in part.tops]
    seconds = _SECONDS_PER_TOP * len(sizes) + sum(sizes) * samples / _WORK_PER_SECOND
    largest = max(sizes, default=0)
    threads = min(1 + int(largest * samples / _WORK_PER_THREAD), MOST_THREADS)
    return ModelTasks(tasks, seconds, threads, large=threads > 1 or largest >= _LARGE_EVENTS)


def _parts(model: Model) -> list[Model]:
    """The model with some of its top events at a time."""
    tops = list(model.tops.items())
    firsts = range(0, max(len(tops), 1), TOPS_PER_PART)
    parts = [replace(model, tops=dict(tops[first : first + TOPS_PER_PART])) for first in firsts]
    if model.functions:
        return [_with_own_gates(part) for part in parts]
    return parts


def _with_own_gates(part: Model) -> Model:
    """Planning would else look through all the gates of a table for each of its parts."""
    names = below(part.gates, part.tops)
    return replace(part, gates={name: part.gates[name] for name in names if name in part.gates})


def _task(model: Model, step: str, key: str, *reads: str) -> Task:
    return Task(step, key, list(reads), [CONFIG, *model.files], model.name)


def _solving_tasks(job: Job, part: Model, model_key: str) -> list[Task]:
    """Each key holds only what its step uses, so new data rebuild no diagram."""
    config = job.study.config
    logic = ModelLogic.of(part, config).to_json()
    logic_key = diagram_key(logic, config)
    _hand_on("logic", logic_key, {"file": part.files[0], "logic": logic})
    build = _task(part, "build_diagram", logic_key, f"logic/{logic_key}")

    part_key = key_of(model_key, list(part.tops))
    reads = (f"model/{model_key}", build.name)
    solve = _task(part, "solve_tops", _stage_key(job, part_key, SolveSettings), *reads)
    analysis_key = _stage_key(job, part_key, AnalysisSettings)
    propagate = _task(part, "propagate_uncertainty", analysis_key, *reads, solve.name)
    return [build, solve, propagate]


def _plan_model(job: Job, model: Model, known: dict[str, Uncertain]) -> list[ModelTasks]:
    """A model's key holds its own files and values, so one that new data leave as it was is not solved again."""
    config = job.study.config
    knowledge = {name: each.to_json() for name, each in known.items()}
    bound = {"file": model.files[0], "knowledge": knowledge}
    file_hashes = [job.plan.made.inputs[name] for name in model.files]
    model_key = key_of(bound, file_hashes, config.confidence, config.sequences)
    _hand_on("model", model_key, bound)

    describe = _task(model, "compute_unavailability", model_key, f"model/{model_key}")
    pieces = [
        _piece(_solving_tasks(job, part, model_key), part, config.samples) for part in _parts(model)
    ]
    first, *others = pieces
    seconds = first.seconds + _SECONDS_TO_DESCRIBE * len(model.functions)
    return [replace(first, tasks=[describe, *first.tasks], seconds=seconds), *others]


def bind_models(job: Job) -> None:
    """Check the models, give each `data` parameter its distribution, and plan each model's tasks."""
    faults = Faults()
    models, unread = read_models(job.study.root, job.study.config, faults)
    binder = Binder(lambda _: job.evidence, job.study.config, faults)
    bound = [binder.bind(model) for model in models]
    faults.raise_if_any()
    job.check_unchanged()
    job.write(study_tables.TABLES, binder.tables(), [*unread, *binder.findings])
    if any(known for _, known in bound) and (unseen := binder.unseen_modes(job.evidence)):
        write_rows(job.out, MODES, unseen)  # collect_results joins them to those of the rates
    pieces = [piece for model, known in bound for piece in _plan_model(job, model, known)]
    (job.out / PIECES).write_text(json.dumps([asdict(piece) for piece in pieces]))


def _model(job: Job) -> Model:
    """Read once for all the steps and parts of it that follow each other."""
    entry = job.input("model")
    if entry not in job.loaded.models:
        job.loaded.models = {entry: _read_bound_model(job)}
    return job.loaded.models[entry]


def _read_bound_model(job: Job) -> Model:
    stored = job.stored("model")
    source = source_in(job.study.root, stored["file"])
    model, draft = read_study_model(source, job.study.config)
    draft.faults.raise_if_any()
    assert model is not None
    threadpool_limits(1)  # a matrix product split among threads may round differently
    known = {name: Uncertain.from_json(each) for name, each in stored["knowledge"].items()}
    return bind(model, known)


def _part(job: Job) -> tuple[Model, dict[str, Diagram]]:
    """The model with only the top events that this task solves, and their diagrams."""
    from ratetrace.tree.store import load

    model = _model(job)
    diagrams = load(job.input("build_diagram") / DIAGRAMS)
    tops = {name: top for name, top in model.tops.items() if name in diagrams}
    return replace(model, tops=tops), diagrams


def build_diagram(job: Job) -> None:
    """Turn one model's logic into a decision diagram for each top event."""
    from ratetrace.tree.store import save

    stored = job.stored("logic")
    budget = Budget(**job.plan.settings(Budget))
    logic = ModelLogic.from_json(stored["logic"])
    save(logic.build(budget, stored["file"], job.progress), job.out / DIAGRAMS)


def compute_unavailability(job: Job) -> None:
    """Write the tables of one model's parameters, gates and basic events."""
    from ratetrace.quantify.describe import model_tables

    job.write(MODEL_TABLES, model_tables(_model(job)))


def solve_tops(job: Job) -> None:
    """Write each top event's value, cut sets and importance, at the parameters' means."""
    from ratetrace.quantify.solve import top_tables

    model, diagrams = _part(job)
    job.write(tables.TOP_TABLES, top_tables(model, diagrams, job.study.config))


def _voted_groups(job: Job) -> VotedGroups:
    """The parts of a table share them, which changes nothing but the time taken."""
    from ratetrace.uncertainty.functions.draws import Draws
    from ratetrace.uncertainty.functions.groups import VotedGroups

    entry = job.input("model")
    if entry not in job.loaded.voted_groups:
        job.loaded.voted_groups = {entry: VotedGroups(Draws(_model(job), job.study.config))}
    return job.loaded.voted_groups[entry]


def propagate_uncertainty(job: Job) -> None:
    """Write each top event's ranges, variance, Monte Carlo results and verdict."""
    from ratetrace.uncertainty import analysis, monte_carlo

    keep_freed_memory()
    runner = monte_carlo.Runner(job.study.config, job.threads, job.progress)
    model, diagrams = _part(job)
    points = job.results.rows("top_values")
    groups = _voted_groups(job) if model.functions else None
    results = analysis.uncertainty_tables(model, diagrams, points, runner, groups)
    job.write(uncertainty_tables.TABLES, results)
