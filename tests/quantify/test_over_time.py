"""Averages, curves and frequencies against integrals taken by mpmath."""

import math
from itertools import pairwise

import mpmath
import pytest
from mpmath import exp, mpf

from tests.solving import close, codes, faults, solve


def average(curve, edges):
    with mpmath.workdps(30):
        return float(
            sum(
                mpmath.quad(curve, [a, a + (b - a) / 1000, a + (b - a) / 30, b])
                for a, b in pairwise(edges)
            )
            / (edges[-1] - edges[0])
        )


def since(t, first, interval):
    return t if t < first else (t - first) % interval


def model(events, formula, time, measure="average"):
    return f"time: {time}\nevents: {{{events}}}\ngates: {{top: {formula}}}\ntops: {{top: {{measure: {measure}}}}}"


STAGGERED = (
    "A: {rate: 1e-4, test_interval: 1000}, B: {rate: 3e-4, test_interval: 1500, first_test: 400}"
)


def both(t):
    return (1 - exp(-mpf(1e-4) * since(t, 1000, 1000))) * (
        1 - exp(-mpf(3e-4) * since(t, 400, 1500))
    )


def test_different_and_staggered_intervals(tmp_path):
    edges = sorted({0, 9700, *range(1000, 9700, 1000), *range(400, 9700, 1500)})
    assert solve(tmp_path, model(STAGGERED, "{and: [A, B]}", 9700))["value"] == close(
        average(both, edges)
    )


def test_steady_is_the_average_over_the_common_cycle(tmp_path):
    edges = [3000, 3400, 4000, 4900, 5000, 6000]
    assert solve(tmp_path, model(STAGGERED, "{and: [A, B]}", "steady"))["value"] == close(
        average(both, edges)
    )


@pytest.mark.parametrize("repair", [1e-3, 8, 3000])
def test_repair_after_a_test(tmp_path, repair):
    """Three states between tests, by a matrix exponential; a test moves hidden failures to repair."""
    rate, interval = mpf(1e-4), 1000
    with mpmath.workdps(40):
        augmented = mpmath.zeros(6)
        augmented[:3, :3] = (
            mpmath.matrix([[-rate, rate, 0], [0, 0, 0], [1 / mpf(repair), 0, -1 / mpf(repair)]])
            * interval
        )
        augmented[:3, 3:] = mpmath.eye(3)
        both_ways, state, cycles = mpmath.expm(augmented)[:3, :], mpmath.matrix([[1, 0, 0]]), []
        for _ in range(120):
            after = state * both_ways
            cycles.append((float(after[1] + after[2]), float(after[4] + after[5])))
            state = mpmath.matrix([[after[0], 0, after[1] + after[2]]])
    event = f"A: {{rate: 1e-4, test_interval: 1000, repair_time: {repair}}}"
    assert solve(tmp_path, model(event, "{or: [A]}", 4000, "probability"))["value"] == close(
        cycles[3][0]
    )
    assert solve(tmp_path, model(event, "{or: [A]}", 4000))["value"] == close(
        sum(c[1] for c in cycles[:4]) / 4
    )
    assert solve(tmp_path, model(event, "{or: [A]}", "steady"))["value"] == close(cycles[-1][1])


def test_partial_coverage_and_diagnostics(tmp_path):
    def curve(t):
        diagnosed = mpf(6e-5) / (mpf(6e-5) + mpf(1) / 8) * (1 - exp(-(mpf(6e-5) + mpf(1) / 8) * t))
        return 1 - (1 - diagnosed) * exp(-mpf(4e-5) * t)

    event = "A: {rate: 1e-4, test_interval: 1000, repair_time: 8, diagnostic_coverage: 60 %, test_coverage: 0}"
    assert solve(tmp_path, model(event, "{or: [A]}", 2500))["value"] == close(
        average(curve, [0, 2500])
    )
    event = "A: {rate: 1e-4, test_interval: 1000, test_coverage: 0.75}"
    expected = average(
        lambda t: 1 - exp(-mpf(7.5e-5) * (t % 1000) - mpf(2.5e-5) * t), [0, 1000, 2000, 2500]
    )
    assert solve(tmp_path, model(event, "{or: [A]}", 2500))["value"] == close(expected)


def test_a_steep_and_tiny_curve(tmp_path):
    events = ", ".join(f"e{n}: {{rate: 1e-6, test_interval: 3000}}" for n in range(38))
    top = solve(
        tmp_path, model(events, f"{{and: [{', '.join(f'e{n}' for n in range(38))}]}}", "steady")
    )
    assert top["value"] == close(
        1e-95 * average(lambda t: 1e95 * (1 - exp(-mpf(1e-6) * t)) ** 38, [0, 2000, 3000])
    )


def test_two_copies_of_a_chain_are_averaged_together(tmp_path):
    chain = "markov: {m: {units: 1, needed: 1, rate: 1e-3, repair_time: 100}}\n"
    top = solve(tmp_path, chain + model("A: {markov: m}, B: {markov: m}", "{and: [A, B]}", 500))
    assert top["value"] == close(
        average(lambda t: ((1 - exp(-mpf(0.011) * t)) / 11) ** 2, [0, 500])
    )


def test_a_test_on_the_mission_time_has_not_happened_yet(tmp_path):
    top = solve(
        tmp_path,
        model("A: {rate: 1e-3, test_interval: 0.1}", "{or: [A]}", "0.1 + 0.2", "probability"),
    )
    assert top["value"] == close(-math.expm1(-1e-4))


def test_curve_peak_and_time_in_each_band(tmp_path):
    top = solve(tmp_path, model("A: {rate: 2.5e-6, test_interval: 1 year}", "{or: [A]}", "3 years"))
    below = [-math.log1p(-end) / 2.5e-6 / 8760 for end in (1e-2, 1e-3, 1e-4)]
    expected = [0, 1 - below[0], below[0] - below[1], below[1] - below[2], below[2]]
    assert [band["share"] for band in top["sil_times"]] == close(expected, 1e-8)
    assert (top["peak"], top["peak_hours"], top["sil"]) == (close(-math.expm1(-0.0219)), 8760, 1)
    assert [p["unavailability"] for p in top["curve"] if p["hours"] == 8760] == [
        close(top["peak"]),
        0,
    ]
    assert top["failure_rate_per_hour"] == close(-math.expm1(-0.0219) / 8760)


def test_rounding_does_not_choose_the_hour_of_a_plateau(tmp_path):
    """q = 1 - exp(-t / 100 h) is within 1e-12 of 1 from 2,763 h, and rounds to 1 only from 3,743 h."""
    top = solve(tmp_path, model("A: {rate: 0.01}", "{or: [A]}", 5000))
    assert top["peak"] == close(1)
    assert 2763 < top["peak_hours"] < 2850


def test_a_peak_between_tests(tmp_path):
    top = solve(tmp_path, model("A: {rate: 1e-3}, B: {rate: 1e-3}", "{and: [A, {not: B}]}", 2000))
    assert (top["peak"], top["peak_hours"]) == (close(0.25), close(math.log(2) / 1e-3, 1e-5))
    assert top["failure_rate_per_hour"] is None


LAYERS = (
    "I: {frequency: 0.1 per year}, J: {frequency: 1 per year}, A: {rate: 1e-6, test_interval: 1 year}, P: "
    "{probability: 0.1}"
)


def test_initiator_and_enablers(tmp_path):
    barrier = 1 + math.expm1(-8.76e-3) / 8.76e-3
    top = solve(
        tmp_path,
        model(LAYERS, "{or: [{and: [I, A]}, {and: [J, P, {not: A}]}]}", "steady", "frequency"),
    )
    assert top["value"] == close(0.1 * barrier + 0.1 * (1 - barrier))
    top = solve(tmp_path, model(LAYERS, "{and: [I, {or: [A, P]}]}", "steady", "frequency"))
    assert [(cut["events"], cut["value"]) for cut in top["cut_sets"]] == [
        (["I", "P"], close(0.01)),
        (["A", "I"], close(0.1 * barrier)),
    ]
    down = 0.1 + 0.9 * barrier
    of = {row["event"]: row for row in top["importance"]}
    assert (of["I"]["birnbaum"], of["I"]["criticality"], of["I"]["rrw"], of["I"]["raw"]) == (
        close(down),
        close(1),
        math.inf,
        None,
    )
    assert [of["P"][name] for name in ("birnbaum", "raw", "rrw", "diagnostic")] == close(
        [0.1 * (1 - barrier), 1 / down, down / barrier, 0.1 / down]
    )


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("{and: [I, J]}", '"I" and "J" to coincide'),
        ("{or: [{and: [I, P]}, {and: [I, J, A]}]}", "to coincide"),
        ("{or: [I, {not: A}]}", '"A" stands under a not'),
    ],
)
def test_trees_without_a_frequency(tmp_path, formula, cause):
    found = faults(tmp_path, model(LAYERS, formula, "1 year", "frequency"), cut_sets=False)
    assert any(cause in fault for fault in found), found


def test_a_cut_set_that_cannot_happen_is_a_finding(tmp_path):
    assert "no_initiator" in codes(
        solve(tmp_path, model(LAYERS, "{or: [I, P]}", "1 year", "frequency"))
    )


def test_intervals_without_a_common_cycle_need_a_time(tmp_path):
    events = "A: {rate: 1e-6, test_interval: 1000}, B: {rate: 1e-6, test_interval: {uniform: {min: 500, max: 1500}}}"
    assert "in place of steady" in faults(tmp_path, model(events, "{and: [A, B]}", "steady"))[0]


def test_the_most_frequent_cut_set_is_listed_though_it_is_seldom_down(tmp_path):
    slow = [[f"{side}{n}" for n in range(25)] for side in "AB"]
    events = ", ".join(
        f"{name}: {{rate: 1e-6, test_interval: 1 year}}" for side in slow for name in side
    )
    events += ", X: &x {rate: 2e-3, repair_time: 1}, Y: *x"
    formula = f"{{or: [{{and: [X, Y]}}, {{and: [{{or: {slow[0]}}}, {{or: {slow[1]}}}]}}]}}"
    first = solve(tmp_path, model(events, formula, "steady", "frequency"))["cut_sets"][0]
    assert (first["events"], first["value"]) == (
        ["X", "Y"],
        close(2 * 2e-3 * 2e-3 / 1.002**2 * 8760),
    )


@pytest.mark.parametrize("method", ["exact", "rare_event", "lambda_t"])
def test_importance_in_a_frequency_against_solving_again(tmp_path, method):
    events = {
        "A": "{rate: 1e-3, repair_time: 50}",
        "B": "{rate: 2e-4, test_interval: 500}",
        "C": "{rate: 1e-4}",
    }
    formula = "{and: [C, {atleast: 2, of: [A, B, D]}]}"

    def solved(**changed):
        listed = ", ".join(f"{name}: {law}" for name, law in (events | changed).items())
        return solve(
            tmp_path,
            model(listed + ", D: {rate: 3e-3, repair_time: 9}", formula, 1200, "frequency"),
            method=method,
        )

    top = solved()
    for row in (row for row in top["importance"] if row["event"] != "D"):
        failed, working = (
            solved(**{row["event"]: f"{{probability: {p}}}"})["value"] for p in (1, 0)
        )
        expected = [
            failed - working,
            1 - working / top["value"],
            failed / top["value"],
            top["value"] / working if working else math.inf,
        ]
        assert [row[name] for name in ("birnbaum", "criticality", "raw", "rrw")] == close(
            expected, 1e-9
        )


def test_a_sample_is_averaged_as_well_as_the_point_value(tmp_path):
    chain = "markov: {m: {units: 3, needed: 2, rate: 1e-3, repair_time: 0.1, crews: 1}}\n"
    events = "M: {markov: m}, R: {rate: 1e-5, repair_time: 30}, A: {rate: x, test_interval: 8760, repair_time: 8}"
    narrow = "parameters: {x: {uniform: {min: 1e-5, max: 1.000000001e-5}}}\n"
    top = solve(
        tmp_path,
        chain + narrow + model(events, "{atleast: 2, of: [M, R, A]}", "3 years"),
        samples=10,
    )
    assert top["mean"] == close(top["value"], 1e-7)
