"""A safety function as gates, events and common-cause groups.

The function F is the OR of its groups `F/G`, and a group is a vote of its channels `F/G/1`, `F/G/2`
and so on. A channel with several devices is the OR of `F/G/1.1`, `F/G/1.2` and so on.
"""

from __future__ import annotations

from dataclasses import fields

from ratetrace.base.units import DURATION, PURE
from ratetrace.model.core.laws import DIMENSIONS, FIELDS, law_of
from ratetrace.model.core.safety_functions import Device, SafetyFunction, VotedGroup
from ratetrace.model.core.types import Event, Expr, Law, Number, Ref, Top
from ratetrace.model.draft import CommonCause, Draft

_LAW_FIELDS = [each.name for each in fields(Device) if each.name in FIELDS]
_MEANINGFUL_ZEROS = ("lambda_du", "test_coverage", "repair_time")
"""Any other 0 says the same as a blank."""


def add_function(draft: Draft, function: SafetyFunction) -> None:
    """Define the gate of the function's name, and all that is under it."""
    gates = [_add_group(draft, f"{function.name}/{each.name}", each) for each in function.groups]
    draft.add_gate(function.name, "or", gates, function.place)


def add_as_tops(draft: Draft, functions: dict[str, SafetyFunction]) -> None:
    """Make the draft the model of these functions, each a top event over the long run."""
    draft.time = "steady"
    draft.functions = functions
    for name, function in functions.items():
        add_function(draft, function)
        top = Top(name, function.place, "average", function.target)
        if function.demand_mode == "high":
            per_year = function.target and function.target * draft.operating_hours_per_year
            top = Top(name, function.place, "frequency", per_year, demand_mode="high")
        draft.tops[name] = top


def _add_group(draft: Draft, name: str, group: VotedGroup) -> str:
    channels = [f"{name}/{number}" for number in range(1, group.channels + 1)]
    by_device = []
    for row, device in enumerate(group.devices, 1):
        suffix = f".{row}" if len(group.devices) > 1 else ""
        members = tuple(channel + suffix for channel in channels)
        _add_device(draft, name + suffix, members, device, group.tested_in_turn)
        by_device.append(members)
    if len(group.devices) > 1:
        for channel, *in_series in zip(channels, *by_device, strict=True):
            draft.add_gate(channel, "or", in_series, group.place)
    failing = group.fault_tolerance + 1
    label = f"{group.name}, {group.voting}"
    return draft.add_gate(name, "atleast", channels, group.place, failing, label)


def _add_device(
    draft: Draft, name: str, members: tuple[str, ...], device: Device, in_turn: bool
) -> None:
    for position, member in enumerate(members):
        if member in draft.events:
            draft.faults.add(device.place, f'The name "{member}" of one of its channels is taken.')
        delay = position * (device.test_duration or 0) if in_turn else 0
        label = device.tags[position] if device.tags else device.component
        draft.events[member] = Event(member, _law(device, delay), device.place, label)
    if len(members) > 1 and (device.beta or device.beta_d):
        beta = Number(device.beta or 0.0, PURE)
        beta_d = None if device.beta_d is None else Number(device.beta_d, PURE)
        draft.groups.append(
            CommonCause(name, members, "beta", (beta,), device.place, beta_d=beta_d)
        )


def _law(device: Device, delay: float) -> Law:
    """Of a channel whose proof tests come `delay` hours after those of the first."""
    given: dict[str, Expr] = {}
    for name in _LAW_FIELDS:
        value = getattr(device, name)
        if isinstance(value, str):
            given[name] = Ref(value)
        elif value or (value == 0 and name in _MEANINGFUL_ZEROS):
            given[name] = Number(value, DIMENSIONS[name])
    if "partial_test_coverage" not in given:
        given.pop("partial_test_interval", None)
    if delay:
        given["first_test"] = Number(device.test_interval + delay, DURATION)
    return law_of(given)
