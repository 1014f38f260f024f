"""From the fields that a user gives for an event to its law, and what each field may hold."""

from __future__ import annotations

from collections.abc import Mapping

from ratetrace.base.faults import Place
from ratetrace.base.units import DURATION, PURE, RATE
from ratetrace.model.core.expressions import call
from ratetrace.model.core.types import (
    Chain,
    Expr,
    Fixed,
    Initiator,
    Law,
    Repairable,
    Tested,
    Transition,
    Unrepaired,
)

MAX_STATES = 2000
QUICKEST_REPAIR = 1e-9
"""Hours. A chain has no infinite rate, so a group's repair time of 0 is this."""

DIMENSIONS = {
    "probability": PURE,
    "initial": PURE,
    "test_coverage": PURE,
    "diagnostic_coverage": PURE,
    "partial_test_coverage": PURE,
    "failed_by_test": PURE,
    "failed_at_restart": PURE,
    "available_in_test": PURE,
    "share_in_test": PURE,
    "shape": PURE,
    "lambda_du": RATE,
    "lambda_dd": RATE,
    "lambda_s": RATE,
    "rate_in_test": RATE,
    "repair_rate": RATE,
    "beta": PURE,
    "rate": RATE,
    "standby_rate": RATE,
    "frequency": RATE,
    "time": DURATION,
    "repair_time": DURATION,
    "test_interval": DURATION,
    "first_test": DURATION,
    "other_first_tests": DURATION,
    "other_intervals": DURATION,
    "partial_test_interval": DURATION,
    "overhaul_interval": DURATION,
    "test_duration": DURATION,
    "scale": DURATION,
    "start": DURATION,
}
"""The power of time of each field of a law."""

TIMING = (
    "repair_time",
    "test_interval",
    "first_test",
    "test_coverage",
    "diagnostic_coverage",
    "lambda_dd",
    "lambda_s",
    "partial_test_interval",
    "partial_test_coverage",
    "overhaul_interval",
    "test_duration",
)
"""The fields that go with a rate."""
FIELDS = ("probability", "rate", "lambda_du", "frequency", "standby_rate", *TIMING)

NEEDS = (
    ("lambda_dd", "repair_time"),
    ("partial_test_interval", "partial_test_coverage"),
    ("partial_test_coverage", "partial_test_interval"),
)
"""A field of a certificate, and one that must be given with it."""


def _from_certificate(given: Mapping[str, Expr]) -> dict[str, Expr]:
    """The fields with `lambda_du` as the rate. Raises ValueError if they contradict each other."""
    for name, needed in NEEDS:
        if name in given and needed not in given:
            raise ValueError(f'"{name}" needs a "{needed}".')
    fields = dict(given)
    if "lambda_du" not in fields:
        if "lambda_dd" in fields:
            raise ValueError('"lambda_dd" goes with "lambda_du", the rate of the other failures.')
        return fields
    for name in ("rate", "diagnostic_coverage"):
        if name in fields:
            raise ValueError(
                f'"lambda_du" and "{name}" do not go together. Give "lambda_du" and "lambda_dd", '
                'or "rate" and "diagnostic_coverage".'
            )
    if "test_interval" not in fields:
        raise ValueError('"lambda_du" needs a "test_interval".')
    fields["rate"] = fields.pop("lambda_du")
    return fields


def law_of(given: Mapping[str, Expr]) -> Law:
    """The law that some of FIELDS describe. Raises ValueError if they describe none."""
    given = _from_certificate(given)
    match sorted(given):
        case ["probability"]:
            return Fixed(**given)
        case ["frequency"]:
            return Initiator(**given)
        case ["rate"] | ["rate", "standby_rate"]:
            return Unrepaired(**given)
        case ["rate", "repair_time"]:
            return Repairable(**given)
    if "standby_rate" in given:
        raise ValueError('"standby_rate" goes with a "rate" alone, as a spare of a standby gate.')
    main = [name for name in given if name not in TIMING]
    if main == ["rate"] and "test_interval" in given:
        return Tested(**given, other_first_tests=(), other_intervals=())
    if main == ["rate"]:
        extra = next(name for name in given if name not in ("rate", "repair_time"))
        raise ValueError(f'"{extra}" needs a "test_interval".')
    if len(main) == 1:
        extra = next(name for name in given if name in TIMING)
        raise ValueError(f'"{extra}" goes with "rate", not "{main[0]}".')
    raise ValueError(
        "An event takes exactly one of probability, rate, frequency, markov and state."
    )


def held_to_probability(expression: Expr) -> Expr:
    """The expression, with a draw outside [0, 1] moved to the nearest end."""
    return call("min", call("max", expression, 0), 1)


def redundant_group(
    name: str,
    units: int,
    needed: int,
    crews: int,
    hot: bool,
    given: Mapping[str, Expr],
    place: Place,
) -> Chain:
    """The chain of `units` identical units, of which `needed` run while the others wait as spares.

    With j units down, r = min(needed, units - j) run and fail at the `rate`; the other units - j - r fail at that too
    if they are hot, and else at the `standby_rate` or not at all; and min(j, crews) are under repair. Units that still
    work go on running while the group is down.

    With a `beta`, a running unit fails alone at (1 - β)·rate, and at β·rate all that still work fail together.
    """
    states = tuple(f"{down} down" for down in range(units + 1))
    transitions = []
    alone = given["rate"]
    if "beta" in given:
        beta = held_to_probability(given["beta"])
        alone = call("mul", call("sub", 1, beta), given["rate"])
        together = call("mul", beta, given["rate"])
        transitions += [Transition(state, states[-1], together, place) for state in states[:-1]]
    for down in range(units):
        working = units - down
        running = working if hot else min(needed, working)
        waiting = working - running
        failing = call("mul", running, alone)
        if "standby_rate" in given and waiting > 0:
            standby_rate = call("max", given["standby_rate"], 0)
            failing = call("add", failing, call("mul", waiting, standby_rate))
        transitions.append(Transition(states[down], states[down + 1], failing, place))
        if "repair_time" in given:
            repair_time = call("max", given["repair_time"], QUICKEST_REPAIR)
            repairing = call("div", min(down + 1, crews), repair_time)
            transitions.append(Transition(states[down + 1], states[down], repairing, place))
    return Chain(
        name=name,
        states=states,
        initial=states[0],
        failed=states[units - needed + 1 :],
        transitions=tuple(transitions),
        place=place,
        given=tuple(given.items()),
    )
