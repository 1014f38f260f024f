"""A group's longest proof-test interval in whole months, with all else as it is; or what stands in the way.

Partial tests and overhauls keep their intervals. Each trial is judged as the verdict is, on the same draws.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ratetrace.base.number_formats import counted, figure, percent
from ratetrace.base.tables import Row
from ratetrace.base.units import HOURS_PER_YEAR
from ratetrace.model.core.safety_functions import VotedGroup
from ratetrace.uncertainty.functions.changed_group import ChangedGroup
from ratetrace.uncertainty.functions.draws import ANCHORS, TooFewDraws
from ratetrace.uncertainty.functions.series import Series, Unrelated, corrected

MONTH = HOURS_PER_YEAR / 12
LONGEST_MONTHS = 240
_AIMED_TRIALS = 5
"""After so many aimed guesses, the search halves its range."""
_OVERLAP_AT_MOST = (-0.1, 2.0)
"""The part of the overlap that testing together takes off lies in this range, if tests take no time."""
_OBSTACLES = {
    "the failures that its proof tests miss, which wait for the overhaul": {"test_coverage": None},
    "its time in repair": {"repair_time": None, "lambda_dd": None},
    "its time out of service for tests": {"test_duration": None},
}
"""Each with the change to the devices that would remove it."""


def _changed(group: VotedGroup, **changes: Any) -> VotedGroup:
    return replace(group, devices=tuple(replace(each, **changes) for each in group.devices))


def _tested_every(group: VotedGroup, months: int) -> VotedGroup:
    """A partial test comes between the proof tests, so one that would be rarer falls away."""
    hours = months * MONTH
    devices = []
    for device in group.devices:
        if (device.partial_test_interval or 0) > hours:
            device = replace(device, partial_test_interval=None, partial_test_coverage=None)
        devices.append(replace(device, test_interval=hours))
    return replace(group, devices=tuple(devices))


class _MonthlyTrials:
    """The function with one group tested every so many months, each worked out once."""

    def __init__(self, series: Series, position: int, target: float) -> None:
        self.series = series
        self.exact = ChangedGroup(series, position)
        self.target = target
        self.group = series.function.groups[position]
        self.others = series.without(position)
        self.of_others = series.draws.claimed(self.others.value)
        self.claimed: dict[int, float] = {}

        devices = self.group.devices
        self.takes_time = any(each.test_duration for each in devices)
        if series.function.demand_mode == "high":
            # Being out adds to the frequency only where it leaves another channel to work alone.
            self.takes_time &= self.group.tested_in_turn and self.group.fault_tolerance > 0
        self.shortest = 1 + int(max(each.test_duration or 0 for each in devices) // MONTH)
        overhauls = [each.overhaul_interval or math.inf for each in devices]
        self.longest = max(int(min(LONGEST_MONTHS, min(overhauls) / MONTH + 1e-9)), self.shortest)
        current = max(each.test_interval for each in devices) / MONTH
        self.start = min(max(int(current + 1e-9), self.shortest), self.longest)

    def at(self, months: int) -> float:
        """The value that decides the verdict. It is corrected only where that could change the verdict."""
        if months not in self.claimed:
            series, function = self.series, self.series.function
            group = _tested_every(self.group, months)
            unrelated = series.joined(self.others, series.alone(group))
            claimed = series.draws.claimed(unrelated.value)
            if len(function.groups) > 1 and self.is_close(unrelated, claimed):
                claimed = series.draws.claimed(corrected(unrelated, self.exact.at_anchors(group)))
            self.claimed[months] = claimed
        return self.claimed[months]

    def is_close(self, unrelated: Unrelated, claimed: float) -> bool:
        """Whether testing together could move this claimed value across the target."""
        function = self.series.function
        if function.demand_mode == "high" or any(each.test_duration for each in function.devices):
            return self.target / 1.5 < claimed < self.target * len(function.groups)
        # The overlap grows as the square of the value.
        values, totals = unrelated.value[:ANCHORS], unrelated.total[:ANCHORS]
        overlap = ((totals - values) / np.maximum(values**2, 1e-300)).max() * claimed**2
        least, most = (part * overlap for part in _OVERLAP_AT_MOST)
        return claimed - most <= self.target < claimed - least

    def meets(self, months: int) -> bool:
        """Whether the verdict would be `met`."""
        return self.at(months) <= self.target

    def best(self) -> int:
        """The shortest interval, unless tests take time: then the value falls at first, and rises later."""
        low, high = self.shortest, self.longest
        if self.series.function.demand_mode == "high":
            # Far out the frequency falls again, but only because what is down cannot fail.
            high = self.start
        while self.takes_time and low < high:
            middle = (low + high) // 2
            if self.at(middle + 1) < self.at(middle):
                low = middle + 1
            else:
                high = middle
        return low

    def longest_from(self, low: int) -> int:
        """Given months that meet the target: the most that do, where one more does not."""
        high = self.longest + 1
        for trial in range(LONGEST_MONTHS):
            missing = [each for each in self.claimed if each > low and not self.meets(each)]
            high = min(missing, default=high)
            if high == low + 1:
                break
            months = (low + high) // 2
            if trial < _AIMED_TRIALS:
                months = min(max(self._aim(), low + 1), high - 1)
            if self.meets(months):
                low = months
        return low

    def _aim(self) -> int:
        """What the group adds to the others grows as a power of its interval, read from the nearest two trials."""
        room = self.target - self.of_others
        added = {months: value - self.of_others for months, value in self.claimed.items()}
        if min(room, *added.values()) <= 0:
            return self.longest
        months, *others = sorted(added, key=lambda each: abs(math.log(added[each] / room)))
        power = 1.0
        if others:
            power = math.log(added[others[0]] / added[months]) / math.log(others[0] / months)
        if power <= 0:
            return self.longest
        growth = math.log(room / added[months]) / power
        return int(months * math.exp(min(growth, math.log(LONGEST_MONTHS + 1))))


def advice(series: Series, position: int, target: float) -> Row:
    """The columns `outcome`, `longest_months` and `message` of the group at that position."""
    try:
        return _advice(_MonthlyTrials(series.upper, position, target))
    except TooFewDraws:
        return _advice(_MonthlyTrials(series, position, target))


def _advice(trials: _MonthlyTrials) -> Row:
    series, target = trials.series, trials.target
    meets = "meets the target"
    if series.rows:
        meets += f" with {percent(series.draws.settings.certainty)} certainty"
    group = f'"{trials.group.name}"'

    others = trials.of_others
    hopeless = others > target and not trials.is_close(trials.others, others)
    low = trials.start
    if not hopeless and not trials.meets(low):
        low = trials.best()
    if hopeless or not trials.meets(low):
        why = _other_groups(trials, others) if others > target else _obstacle(trials, low)
        if min(each.test_interval for each in trials.group.devices) < MONTH:
            group += " of a month or more"
        return {"outcome": "none", "message": f"No proof-test interval of {group} {meets}: {why}."}

    months = trials.longest_from(low)
    now = _current(trials.group)
    if any((each.partial_test_interval or 0) > months * MONTH for each in trials.group.devices):
        now += ". Its partial tests would then be left out"
    row: Row = {"outcome": "found", "longest_months": months}
    if months < trials.longest:
        longest = f"The longest proof-test interval of {group} that {meets}"
        return row | {"message": f"{longest} is {counted(months, 'month')}; {now}."}
    limit = "the longest that is tried" if months == LONGEST_MONTHS else "up to its overhaul"
    message = f"Even testing {group} every {counted(months, 'month')}, {limit}, {meets}; {now}."
    return row | {"outcome": "any", "message": message}


def _current(group: VotedGroup) -> str:
    months = sorted({each.test_interval / MONTH for each in group.devices})
    if len(months) > 1:
        return f"that is for all its devices, which now have {months[0]:.3g} to {months[-1]:.3g}"
    return f"it is now {months[0]:.3g}"


def _shown(trials: _MonthlyTrials, value: float) -> str:
    if trials.series.function.demand_mode == "high":
        return f"{figure(value / HOURS_PER_YEAR)} per hour"
    return figure(value)


def _other_groups(trials: _MonthlyTrials, claimed: float) -> str:
    function, groups = trials.series.function, trials.series.groups
    others = [group for group in function.groups if group is not trials.group]
    largest = max(others, key=lambda group: groups.value(group, function.demand_mode))
    if len(others) == 1:
        return f'"{largest.name}" alone comes to {_shown(trials, claimed)}'
    return f'the other groups alone come to {_shown(trials, claimed)}, "{largest.name}" most of all'


def _obstacle(trials: _MonthlyTrials, months: int) -> str:
    """What makes up most of the group's value at its best interval."""
    groups, mode = trials.series.groups, trials.series.function.demand_mode
    group = _tested_every(trials.group, months)
    value = groups.value(group, mode)
    best = f"tested every {counted(months, 'month')}, the function still comes to "
    best += _shown(trials, trials.at(months))
    others = float(trials.others.value[0])
    if value + others <= trials.target:
        return f"{best}. Its point value would do, so more data on the rates may show it"
    if others > value:
        return f"{best}. That is mostly the other groups"

    parts = {
        name: value - groups.value(_changed(group, **change), mode)
        for name, change in _OBSTACLES.items()
    }
    rest = "its undetected failures between one test and the next"
    if mode == "high":
        rest = "its rate of undetected failures, which no test lowers"
    parts[rest] = value - sum(parts.values())
    largest = max(parts, key=lambda name: parts[name])
    independent = groups.value(_changed(group, beta=None, beta_d=None), mode)
    through = ", through common cause" if independent < value / 2 else ""
    return f"{best}. That is mostly {largest}{through}"
