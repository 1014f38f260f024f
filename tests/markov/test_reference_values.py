"""Values worked out with 60-digit arithmetic, and IEC 61508-6's voting groups."""

import math

import pytest

from ratetrace import api
from tests.solving import CASES, close, faults, solve, top_function


def gate(kind, rates, hours):
    events = ", ".join(f"e{n}: {{rate: {rate!r}}}" for n, rate in enumerate(rates))
    inputs = ", ".join(f"e{n}" for n in range(len(rates)))
    return f"time: {hours!r}\nevents: {{{events}}}\ngates: {{top: {{{kind}: [{inputs}]}}}}"


@pytest.mark.parametrize(
    ("rate", "time", "value"),
    [
        (1e-4, "8 h", 5.055273739e-4),
        (1e-4, "steady", 7.993605116e-4),
        (1e-18, "8 h", 5.056964471e-18),
    ],
)
def test_two_states(tmp_path, rate, time, value):
    text = f"time: {time}\nevents: {{A: {{rate: {rate}, repair_time: 8 h}}}}\ngates: {{top: {{or: [A]}}}}"
    assert solve(tmp_path, text)["value"] == close(value, 2e-10)


def test_pump_pair():
    (at_24,), (steady,) = (
        api.solve(CASES / "pump_pair.yaml", time=time) for time in (None, "steady")
    )
    assert at_24["value"] == close(1.361926436e-4, 5e-10)
    assert (steady["value"], steady["failure_rate_per_hour"]) == close(
        (1.960399922e-4, 1.960399922e-5), 5e-10
    )
    assert at_24["events"][0]["mttf_hours"] == close((3e-3 + 0.1) / 2e-6)


def group(fields, time):
    return f"time: {time}\nmarkov: {{m: {{{fields}}}}}\nevents: {{A: {{markov: m}}}}\ngates: {{top: {{or: [A]}}}}"


def test_three_units_and_one_crew(tmp_path):
    text = group("units: 3, needed: 1, rate: 1e-9, repair_time: 10, crews: 1", 8760)
    assert solve(tmp_path, text)["value"] == close(5.99999982e-24, 1e-9)


@pytest.mark.parametrize(
    ("spares", "waiting"), [("hot", 0.01), ("warm, standby_rate: 0.004", 0.004), ("cold", 0)]
)
def test_spares_and_crews(tmp_path, spares, waiting):
    """Two of four with two crews, by the balance of a birth-death chain."""
    weights = [1.0]
    for failing, repairing in zip(
        [0.02 + 2 * waiting, 0.02 + waiting, 0.02, 0.01], [0.1, 0.2, 0.2, 0.2], strict=True
    ):
        weights.append(weights[-1] * failing / repairing)
    text = group(
        f"units: 4, needed: 2, rate: 0.01, repair_time: 10, crews: 2, spares: {spares}", "steady"
    )
    assert solve(tmp_path, text)["value"] == close(sum(weights[3:]) / sum(weights))


@pytest.mark.parametrize("time", ["steady", 50])
def test_a_thousand_states(tmp_path, time):
    """With a crew each, the units are independent, so the number down is binomial."""
    down = 1e-3 / 0.101 * (1 if time == "steady" else -math.expm1(-0.101 * time))
    tail = math.fsum(math.comb(999, k) * down**k * (1 - down) ** (999 - k) for k in range(100, 150))
    assert tail < 1e-60
    text = group("units: 999, needed: 900, rate: 1e-3, repair_time: 10", time)
    assert top_function(tmp_path, text).value == close(tail)


def test_and_of_two_repairable_units(tmp_path):
    text = "time: steady\nevents: {A: &e {rate: 1e-3, repair_time: 10}, B: *e}\ngates: {top: {and: [A, B]}}"
    top = solve(tmp_path, text)
    assert (top["value"], top["failure_rate_per_hour"]) == close((9.80296e-5, 1.96059e-5), 2e-6)


@pytest.mark.parametrize(
    ("kind", "rates", "hours", "value"),
    [
        ("or", [1e-16] * 3, 1, 3e-16),
        ("standby", [1e-5] * 4, 1, 4.166633333472e-22),
        ("standby", [2e-5] * 4, 1, 6.666560000889e-21),
        ("priority_and", [1e-8] * 2, 1, 4.99999995e-17),
        ("priority_and", [5.11e-5, 1.11e-4], 10, 2.833469586e-7),
        ("priority_and", [1e-9, 1.0000001e-9, 1e-3], 100, 1.546530742e-16),
    ],
)
def test_gates(tmp_path, kind, rates, hours, value):
    assert solve(tmp_path, gate(kind, rates, hours))["value"] == close(value, 4e-10)


@pytest.mark.parametrize(
    ("k", "n", "value"), [(1, 1, 1.087050e-2), (2, 2, 3.700107e-4), (2, 3, 6.672803e-4)]
)
def test_voting_groups(tmp_path, k, n, value):
    names = ", ".join("ABC"[:n])
    text = f"""
        time: 1 year
        events: {{{", ".join(f"{name}: {{rate: 2.5e-6, test_interval: 1 year}}" for name in "ABC"[:n])}}}
        gates: {{top: {{atleast: {k}, of: [{names}]}}}}
        {f"common_cause: {{g: {{members: [{names}], beta: 2 %}}}}" if n > 1 else ""}
        tops: {{top: {{measure: average}}}}
    """
    assert solve(tmp_path, text)["value"] == close(value, 5e-7)


DYNAMIC = (
    "time: 100\nevents: {A: {rate: 1e-3}, B: {rate: 2e-3}, C: {rate: 3e-3}, R: {rate: 1, repair_time: 1}}\ngates: "
    "{top: %s}"
)


def test_ors_and_standbys_under_a_dynamic_gate(tmp_path):
    for formula, kind, rates in (
        ("{priority_and: [{or: [A, B]}, C]}", "priority_and", [3e-3, 3e-3]),
        ("{standby: [A, {standby: [B, C]}]}", "standby", [1e-3, 2e-3, 3e-3]),
    ):
        assert solve(tmp_path, DYNAMIC % formula)["value"] == close(
            solve(tmp_path, gate(kind, rates, 100))["value"]
        )


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("{standby: [A, R]}", 'cannot treat "R"'),
        ("{priority_and: [A, {xor: [B, C]}]}", "cannot treat"),
        ("{standby: [A, A]}", "more than once"),
    ],
)
def test_what_a_dynamic_gate_cannot_treat_is_refused_by_name(tmp_path, formula, cause):
    assert any(cause in fault for fault in faults(tmp_path, DYNAMIC % formula))
