"""What a person should know of a table of safety functions before it is solved."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from ratetrace.base.faults import Faults, Place
from ratetrace.base.findings import Finding, Level
from ratetrace.base.listing import listing
from ratetrace.base.units import RATE
from ratetrace.intake.names import spelling
from ratetrace.markov.schedules import MAX_TESTS, exact_cycle
from ratetrace.model.analysis.one_function import is_large
from ratetrace.model.core.safety_functions import SafetyFunction, needed_fault_tolerance
from ratetrace.model.core.types import Model

if TYPE_CHECKING:
    from ratetrace.intake.evidence import Evidence


def check_functions(table: Model, faults: Faults) -> list[Finding]:
    """In place of the checks of a model, most of which the reader has made of each row."""
    for parameter in table.parameters.values():
        if parameter.uncertain and parameter.uncertain.dimension not in (RATE, None):
            faults.add(parameter.place, "These data are per demand, and lambda_du is per hour.")
    findings = [_in_brief(table)] if is_large(table) else []
    for function in table.functions.values():
        intervals = function.intervals
        if max(intervals) > MAX_TESTS * min(intervals):
            cause = f'"{function.name}" has more than {MAX_TESTS:,} tests in its longest interval.'
            faults.add(function.place, cause)
        findings += _of_whole(function)
        findings += _of_groups(function)
    return [replace(finding, model=table.name) for finding in findings]


def _in_brief(table: Model) -> Finding:
    file = table.files[0]
    message = (
        f"With {len(table.functions):,} functions, the results leave out curves, cut sets, importance, "
        "approximate methods, and how often a low-demand function fails."
    )
    advice = f'For all of these for one function: ratetrace solve "{file}" --top NAME'
    return Finding("note", "large_table", table.name, message, advice, Place(file))


def _of_whole(function: SafetyFunction) -> Iterator[Finding]:
    def finding(level: Level, code: str, message: str, advice: str) -> Finding:
        return Finding(level, code, function.name, message, advice, function.place)

    needed = needed_fault_tolerance(function.target_sil or 0, function.demand_mode)
    short = [group.name for group in function.groups if group.fault_tolerance < needed]
    if short:
        message = (
            f'"{function.name}" is to be SIL {function.target_sil}, for which IEC 61511 asks a hardware '
            f"fault tolerance of {needed}, and {listing(short, most=6)} has less."
        )
        advice = "Add a channel, or record the grounds for less. A met target does not settle this."
        yield finding("action", "fault_tolerance", message, advice)
    if exact_cycle(function.intervals) is None:
        message = (
            f'The intervals of "{function.name}" have no common cycle of at most {MAX_TESTS:,} tests, '
            "so it is averaged over a time after which they nearly repeat, to about four digits."
        )
        yield finding("note", "near_cycle", message, "Give them in whole months for all digits.")
    tags = [tag for device in function.devices for tag in device.tags]
    redundant = (
        each for group in function.groups if group.fault_tolerance for each in group.devices
    )
    twice = [tag for device in redundant for tag in device.tags if tags.count(tag) > 1]
    if twice:
        message = (
            f'"{twice[0]}" is on two rows of "{function.name}", and is counted as two devices.'
        )
        yield finding("warning", "repeated_tag", message, "Check for a row that is there twice.")


def _of_groups(function: SafetyFunction) -> Iterator[Finding]:
    for group in function.groups:
        name = f'"{group.name}" in "{function.name}"'
        takes_time = any(device.test_duration for device in group.devices)
        if takes_time and group.fault_tolerance and not group.tested_in_turn:
            message = f"All channels of {name} are taken to be out for their test at once."
            advice = 'If they are tested one by one, say "in turn" in a column channels_tested.'
            yield Finding("warning", "tested_together", function.name, message, advice, group.place)
        if group.needed > 1 and any(
            each.lambda_s and not each.repair_time for each in group.devices
        ):
            message = f"Without a repair_time, safe failures of {name} never coincide, so its trips are too few."
            advice = "Give its repair_time."
            yield Finding("warning", "no_repair_time", function.name, message, advice, group.place)


def _keys(units: list[str], loose: bool) -> dict[str, str]:
    """What each id is matched by, as in the raw tables."""
    from ratetrace.intake.formats.grid import texts
    from ratetrace.intake.kinds.unit_names import loose_ids

    keys = loose_ids(texts(units)).to_pylist() if loose else units
    return dict(zip(units, keys, strict=True))


def check_tags(table: Model, evidence: Evidence, loose: bool) -> list[Finding]:
    """A finding for each row with a tag that the inventory lacks, or has as another component."""
    labels = evidence.populations.labels
    if "unit" not in labels:
        return []
    inventory = labels[["unit", "component"]].drop_duplicates()
    devices = [device for function in table.functions.values() for device in function.devices]
    keys = _keys([*inventory["unit"], *(tag for each in devices for tag in each.tags)], loose)
    components = defaultdict(list)
    for unit, component in inventory.itertuples(index=False):
        if unit:
            components[keys[unit]].append(component)
    if not components:  # the study has no inventory
        return []

    findings = []
    for function in table.functions.values():
        for device in function.devices:
            place = replace(device.place, column="tags")
            known = {tag: components.get(keys[tag]) for tag in device.tags}
            missing = [tag for tag, kinds in known.items() if not kinds]
            if missing:
                message = f"The inventory has no {listing(missing, most=6)} in service."
                advice = "Check the spelling, or add the device to the inventory."
                finding = Finding("warning", "unknown_tag", function.name, message, advice, place)
                findings.append(finding)
            for tag, kinds in known.items():
                if (
                    kinds
                    and device.component
                    and spelling(device.component) not in map(spelling, kinds)
                ):
                    message = (
                        f'The inventory has "{tag}" as {kinds[-1]}, not as {device.component}.'
                    )
                    advice = "Correct the tag or the component."
                    findings.append(
                        Finding("action", "tag_component", function.name, message, advice, place)
                    )
    return [replace(finding, model=table.name) for finding in findings]
