"""`sampling: independent`: give each event its own copy of every uncertain rate and probability."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ratetrace.base.units import DURATION
from ratetrace.model.analysis.dimensions import settled_dimensions
from ratetrace.model.core.expressions import names_in, rename, rewrite_law, slots
from ratetrace.model.core.graph import parameters_behind
from ratetrace.model.core.laws import DIMENSIONS
from ratetrace.model.core.types import Model, Parameter


def with_own_copies(model: Model) -> tuple[Model, dict[str, tuple[str, str]]]:
    """The model with the copies, and for each copy's name its parameter and its event.

    Times stay shared. The events split from one common-cause group share a copy, so that their shares add up.
    """
    positions = _to_copy(model)
    parameters: dict[str, Parameter] = dict(model.parameters)
    origins = {}
    events = {}
    for event in model.events.values():
        owner = event.group or event.name
        expressions = [expression for _, expression in slots(event.law)]
        used = parameters_behind(model.parameters, expressions)
        # In the model's order, so that each copy comes after those that it refers to.
        copied = sorted(positions.keys() & used.keys(), key=lambda name: positions[name])
        copies = {name: f"{name}@{owner}" for name in copied}
        for name, copy in copies.items():
            parameter = replace(model.parameters[name], name=copy)
            if parameter.expression:
                parameter = replace(parameter, expression=rename(parameter.expression, copies))
            parameters[copy] = parameter
            origins[copy] = name, owner
        law = rewrite_law(event.law, partial(rename, names=copies))
        events[event.name] = replace(event, law=law)
    return replace(model, parameters=parameters, events=events), origins


def _times(model: Model) -> set[str]:
    """The parameters that are durations, or that go into one."""
    durations = [model.time]
    for event in model.events.values():
        durations += [each for slot, each in slots(event.law) if DIMENSIONS[slot] == DURATION]
    behind = set(parameters_behind(model.parameters, durations))
    settled = settled_dimensions(model)
    return behind | {name for name, dimension in settled.items() if dimension == DURATION}


def _to_copy(model: Model) -> dict[str, int]:
    """The parameters other than times that are uncertain or made from such, each with its position."""
    times = _times(model)
    positions: dict[str, int] = {}
    for position, (name, parameter) in enumerate(model.parameters.items()):
        if name in times:
            continue
        if parameter.uncertain or any(used in positions for used in names_in(parameter.expression)):
            positions[name] = position
    return positions
