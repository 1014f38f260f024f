"""What a user gets for a top event without a diagram. The fallback is forced, so exact values are known."""

import pytest

from ratetrace.base.inexact import interval_words
from ratetrace.cli.solve_text import solve_text
from ratetrace.tree.fallback import truncation
from tests.solving import close, codes, faults, solve, solve_all

FORCED = {"max_memory": 1e-12}
OFTEN = {"rate": 3e-5, "stuck": 0.15}
"""A simulation runs until it has so many hits, which then takes a ninth of the trials."""
BRIDGE = """
    time: {time}
    parameters:
      stuck: {stuck}
    events:
      A: {{rate: {rate}, test_interval: 1 year}}
      B: {{rate: 2 * {rate}, test_interval: 6 months}}
      C: {{rate: 1e-3, repair_time: 50}}
      D: {{probability: stuck}}
      E: {{rate: {rate}, test_interval: 1 year}}
    gates:
      AB: {{and: [A, B]}}
      DE: {{and: [D, E]}}
      ACE: {{and: [A, C, E]}}
      BCD: {{and: [B, C, D]}}
      top: {{or: [AB, DE, ACE, BCD]}}
    tops:
      top: {{measure: {measure}, target: {target}}}
"""
LAYERS = """
    time: steady
    events:
      transmitter: {rate: 1e-5, test_interval: 1 year}
      operator: {probability: 0.1}
      valve: {rate: 3e-5, test_interval: 1 year}
    gates:
      no_response: {or: [transmitter, operator]}
      no_trip: {or: [transmitter, valve]}
    event_trees:
      blocked:
        frequency: 0.2 per year
        layers: {alarm: no_response, trip: no_trip, relief: 0.1}
        outcomes:
          safe: [{alarm: works}, {trip: works}]
          venting: {relief: works}
          rupture: otherwise
      fire:
        frequency: 0.01 per year
        layers: {trip: no_trip}
        outcomes:
          safe: {trip: works}
          rupture: otherwise
    consequences:
      any_rupture: rupture
"""


def bridge(time="steady", stuck=0.05, measure="average", target=0.5, rate=1e-5):
    return BRIDGE.format(time=time, stuck=stuck, measure=measure, target=target, rate=rate)


@pytest.fixture(params=["bounds", "simulation"])
def method(request, monkeypatch):
    if request.param == "simulation":
        monkeypatch.setattr(truncation, "WORK", 0)
    return request.param


@pytest.mark.parametrize(
    ("time", "measure"), [("steady", "average"), (10_000, "average"), (8000, "probability")]
)
def test_the_interval_holds_the_exact_value(tmp_path, method, time, measure):
    text = bridge(time, measure=measure, **OFTEN)
    exact, top = solve(tmp_path, text), solve(tmp_path, text, **FORCED)
    assert top["method"] == method
    assert top["value_lower"] < exact["value"] < top["value_upper"] < 1.03 * top["value_lower"]
    assert top["value"] == close(exact["value"], rel=0.02)
    assert (exact["value_lower"], exact["value_upper"]) == (None, None)
    assert "not_exact" in codes(top) - codes(exact)
    assert interval_words(top) in solve_text([top]).splitlines()[1]
    assert not top["importance"]
    assert "importance" in top["statement"]


def test_the_cut_sets_have_their_exact_values(tmp_path):
    exact, top = solve(tmp_path, bridge()), solve(tmp_path, bridge(), **FORCED)
    assert top["cut_set_count"] is None
    for found, known in zip(top["cut_sets"], exact["cut_sets"], strict=True):
        assert (found["events"], found["value"]) == (known["events"], close(known["value"], 1e-8))


def test_sequences_paths_and_consequences(tmp_path, method):
    exact, tops = solve_all(tmp_path, LAYERS), solve_all(tmp_path, LAYERS, **FORCED)
    assert tops["any_rupture"]["method"] == method
    for name, top in tops.items():
        pairs = zip([top, *top["paths"]], [exact[name], *exact[name]["paths"]], strict=True)
        for row, known in pairs:
            assert row["value_lower"] < known["value"] < row["value_upper"]
            assert row["value"] == close(known["value"], rel=0.02)


def test_the_seed_alone_decides_a_simulation(tmp_path, monkeypatch):
    monkeypatch.setattr(truncation, "WORK", 0)
    text = bridge(8000, stuck=0.9, measure="probability")
    first, again, other = (
        solve(tmp_path, text, seed=seed, threads=threads, **FORCED)
        for seed, threads in ((1, 1), (1, 4), (2, 1))
    )
    assert first == again
    assert first["value"] != other["value"]


@pytest.mark.parametrize(("factor", "verdict"), [(0.9, "missed"), (1, "not shown"), (1.1, "met")])
def test_a_verdict_needs_the_whole_interval(tmp_path, method, factor, verdict):
    target = factor * solve(tmp_path, bridge(**OFTEN))["value"]
    assert solve(tmp_path, bridge(target=target, **OFTEN), **FORCED)["verdict"] == verdict


def test_nothing_is_claimed_while_parameters_are_uncertain(tmp_path):
    text = bridge(stuck="{lognormal: {mean: 0.05, error_factor: 3}}")
    top = solve(tmp_path, text, **FORCED)
    assert top["verdict"] == "not shown"
    assert (top["claimed"], top["claimed_sil"], top["p95"]) == (None, None, None)
    assert "uncertainty of the parameters" in top["statement"]


def test_a_sil_band_needs_a_steady_model_and_the_whole_interval(tmp_path):
    assert solve(tmp_path, bridge(), **FORCED)["sil"] == solve(tmp_path, bridge())["sil"] == 2
    assert solve(tmp_path, bridge(time=1000), **FORCED)["sil"] is None
    on_the_edge = (
        "events: {A: {probability: 0.1}, B: {probability: 0.1}}\ngates: {top: {and: [A, B]}}"
    )
    assert solve(tmp_path, on_the_edge, **FORCED)["sil"] is None


def test_what_needs_the_diagram_is_refused_by_name(tmp_path):
    (fault,) = faults(tmp_path, bridge(), method="mcub", **FORCED)
    assert "The method mcub needs it" in fault
    (fault,) = faults(tmp_path, bridge(measure="frequency"), **FORCED)
    assert "The measure frequency needs it" in fault


def test_bounds_are_rounded_outwards():
    row = {"method": "bounds", "value_lower": 0.123499, "value_upper": 0.123501}
    assert interval_words(row) == "guaranteed bounds 0.1234 to 0.1236"


def test_a_target_is_not_met_by_a_time_that_flatters(tmp_path):
    text = bridge(time=1000, target=1e-3)
    assert solve(tmp_path, bridge())["value"] > 1e-3
    exact, top = solve(tmp_path, text), solve(tmp_path, text, **FORCED)
    assert top["value_upper"] < 1e-3
    assert (exact["verdict"], top["verdict"], top["claimed"]) == ("not shown", "not shown", None)
    assert "higher in the long run" in top["statement"]


def test_an_initiator_in_a_layer_is_refused_as_with_a_diagram(tmp_path):
    text = LAYERS.replace("operator: {probability: 0.1}", "operator: {frequency: 0.1 per year}")
    (fault,) = faults(tmp_path, text, **FORCED)
    assert "to coincide" in fault
