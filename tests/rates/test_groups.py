"""Selecting and grouping, and above all the exposure that modes and severities share."""

import itertools
import math
import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratetrace.rates.arrays import group_sum
from tests.rates.build import case, codes, evidence, fleet, near, one, refusal, rows, table

MODES = evidence(
    [
        {
            "installation": "A",
            "failure_mode": "leak",
            "severity": "critical",
            "failures": 2,
            "hours": 1000,
        },
        {
            "installation": "A",
            "failure_mode": "leak",
            "severity": "degraded",
            "failures": 3,
            "hours": 1000,
        },
        {
            "installation": "A",
            "failure_mode": "noise",
            "severity": "degraded",
            "failures": 4,
            "hours": 1000,
        },
        {
            "installation": "B",
            "failure_mode": "noise",
            "severity": "degraded",
            "failures": 1,
            "hours": 3000,
        },
        {"installation": "C", "failures": 0, "hours": 500},
        {
            "component": "valve",
            "failure_mode": "stuck",
            "severity": "critical",
            "failures": 6,
            "hours": 700,
        },
        {"component": "tank", "failures": 0, "hours": 90},
    ]
)


def counts(data, by, where=None):
    return {
        tuple(row[c] for c in by): (row["failures"], row["exposure"])
        for row in rows(data, by, where)
    }


def test_modes_add_their_failures_and_share_one_exposure():
    assert counts(MODES, ["component"]) == {
        ("pump",): (10, 4500),
        ("tank",): (0, 90),
        ("valve",): (6, 700),
    }
    assert counts(MODES, ["component", "failure_mode"]) == {
        ("pump", "leak"): (5, 4500),
        ("pump", "noise"): (5, 4500),
        ("tank", ""): (0, 90),
        ("valve", "stuck"): (6, 700),
    }
    assert counts(MODES, ["severity"]) == {("critical",): (8, 5290), ("degraded",): (8, 5290)}


def test_a_population_without_a_row_for_a_mode_still_counts():
    assert counts(MODES, ["installation", "severity"], {"component": "pump"}) == {
        ("A", "critical"): (2, 1000),
        ("A", "degraded"): (7, 1000),
        ("B", "critical"): (0, 3000),
        ("B", "degraded"): (1, 3000),
        ("C", "critical"): (0, 500),
        ("C", "degraded"): (0, 500),
    }
    assert counts(MODES, ["component", "failure_mode"], {"failure_mode": "leak"}) == {
        ("pump", "leak"): (5, 4500),
        ("tank", "leak"): (0, 90),
        ("valve", "leak"): (0, 700),
    }
    assert counts(MODES, [], {"installation": "B", "failure_mode": "leak"}) == {(): (0, 3000)}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "where",
    [
        {},
        {"severity": "critical"},
        {"duty": "a", "failure_mode": ["leak", ""]},
        {"installation": ["A", "C"]},
    ],
)
def test_every_grouping_agrees_with_counting_by_hand(seed, where):
    periods, records = fleet(seed)
    data, unit = (
        evidence(periods=periods, records=records),
        {period["unit"]: period for period in periods},
    )
    joined = [unit[record["unit"]] | record for record in records]

    def matching(candidates, wanted):
        for column, value in wanted.items():
            allowed = value if isinstance(value, list) else [value]
            candidates = [r for r in candidates if column not in r or r[column] in allowed]
        return candidates

    columns = ["source", "component", "installation", "failure_mode", "severity"]
    for by in (list(some) for size in range(4) for some in itertools.combinations(columns, size)):
        found = rows(data, by, where)
        assert sum(row["failures"] for row in found) == len(matching(joined, where))
        assert len({tuple(row[c] for c in by) for row in found}) == len(found)
        for row in found:
            labels = {c: row[c] for c in by}
            own, exposed = (
                matching(matching(joined, where), labels),
                matching(matching(periods, where), labels),
            )
            assert row["failures"] == len(own)
            assert row["exposure"] == near(math.fsum(p["end"] - p["start"] for p in exposed), 1e-15)
            assert not own or row["repair_hours"] == near(np.mean([r["repair_hours"] for r in own]))


def test_a_unit_whose_attribute_changes():
    periods = [
        {"unit": "a", "start": 0, "end": 100, "service": "water"},
        {"unit": "a", "start": 200, "end": 600, "service": "acid"},
    ]
    data = evidence(
        periods=periods,
        records=[{"unit": "a", "time": 300, "cause": "wear"}, {"unit": "a", "time": 50}],
    )
    assert counts(data, ["service"], {"cause": "wear"}) == {
        ("acid",): (1, 400),
        ("water",): (0, 100),
    }


def test_mean_repair_time_weighs_each_row_by_its_failures():
    stated = [("a", 1, 10.0), ("b", 3, 2.0), ("c", 5, np.nan), ("d", 0, 99.0)]
    data = evidence(
        [{"failure_mode": m, "failures": n, "repair_hours": r, "hours": 9} for m, n, r in stated]
    )
    assert one(data)["repair_hours"] == 4


@pytest.mark.parametrize("estimator", ["classical", "oreda", "empirical_bayes"])
def test_row_order_changes_no_bit(estimator):
    periods, records = fleet(4, units=90)
    tables = []
    for seed in range(3):
        random.Random(seed).shuffle(periods)
        random.Random(seed).shuffle(records)
        tables.append(
            table(
                evidence(periods=periods, records=records),
                ["component", "severity"],
                estimator=estimator,
            )
        )
    for frame, findings in tables[1:]:
        pd.testing.assert_frame_equal(frame, tables[0][0], check_exact=True)
        assert findings == tables[0][1]


@given(
    st.lists(st.floats(-1e12, 1e12, allow_subnormal=False), min_size=1, max_size=60), st.randoms()
)
def test_sums_are_the_same_in_any_order(values, shuffler):
    group = np.zeros(len(values), int)
    first = group_sum(group, np.array(values), 1)[0]
    shuffler.shuffle(values)
    assert group_sum(group, np.array(values), 1)[0] == first
    assert abs(first - math.fsum(values)) <= 1e-15 * math.fsum(map(abs, values))


def test_sources_are_pooled_only_when_asked_and_then_it_is_said():
    data, flow = case("instruments.csv"), {"component": "flow transducer"}
    assert [row["failures"] for row in rows(data, None, flow)] == [100, 1069]
    frame, findings = table(data, ["component"], flow)
    assert (frame["failures"][0], frame["note"][0], codes(findings)) == (
        1169,
        "Pools 2 sources.",
        ["not_poolable"],
    )


def test_hours_and_demands_never_add():
    data = evidence([{"failures": 1, "hours": 100}, {"failures": 2, "demands": 50}])
    assert [(row["basis"], row["exposure"]) for row in rows(data, [])] == [
        ("demands", 50),
        ("hours", 100),
    ]


def test_adding_two_clocks_is_a_finding():
    data = evidence(
        [{"failures": 1, "hours": 100, "clock": clock} for clock in ("calendar", "operating")]
    )
    assert codes(table(data)[1]) == ["mixed_clocks"]
    assert table(data, ["clock"])[1] == []


def test_misspellings_are_all_reported_with_suggestions():
    message = refusal(
        table,
        MODES,
        ["instalation"],
        {"failure_mode": "leek", "severty": "critical", "component": "x"},
    )
    for expected in (
        'mean "installation"',
        'mean "leak"',
        'mean "severity"',
        '"pump", "tank", "valve"',
    ):
        assert expected in message
    assert 'have installation "A", "B", "C"' in refusal(
        table, MODES, None, {"component": "pump", "installation": ""}
    )
    assert "blank throughout" in refusal(
        table, case("instruments.csv"), None, {"failure_mode": "leak"}
    )


def test_case_and_spacing_do_not_matter():
    assert (
        one(MODES, ["Failure Mode"], {"Component": " PUMP", "Failure mode": "Leak"})["failures"]
        == 5
    )
    data = evidence(
        [{"failures": 1, "hours": 9, "place": place} for place in ("Offshore", "offshore", "land")]
    )
    assert one(data, where={"place": "offshore"})["failures"] == 2


def test_failures_without_a_mode_are_not_left_out_in_silence():
    data = evidence(
        [{"failure_mode": "leak", "failures": 1, "hours": 9}, {"failures": 7, "hours": 9}]
    )
    frame, findings = table(data, where={"failure_mode": "leak"})
    assert (frame["failures"][0], codes(findings)) == (1, ["unclassified_failures"])
    assert "7 failures" in frame["note"][0]
    assert table(data, where={"failure_mode": ["leak", ""]})[1] == []


def test_an_attribute_may_have_the_name_of_a_result():
    data = evidence(
        [
            {
                "failures": 1,
                "hours": 10,
                "estimate": "rough",
                "estimate_attribute": "x",
                "note": "old",
            }
        ]
    )
    row = one(data, ["estimate", "estimate_attribute", "note"], {"estimate": "rough"})
    assert (row["estimate"], row["estimate_attribute"], row["note_attribute"]) == (0.1, "x", "old")
    assert row["estimate_attribute_attribute"] == "rough"


@pytest.mark.parametrize(
    "options",
    [
        {},
        *({"estimator": e} for e in ("jeffreys", "oreda", "empirical_bayes")),
        {"prior": "gamma(1, 1)"},
    ],
)
@pytest.mark.parametrize(
    "row", [{"failures": 0, "hours": 0}, {"failures": 2, "hours": 0}, {"failures": 5, "demands": 3}]
)
def test_no_usable_exposure_gives_no_rate(row, options):
    found = one(evidence([row]), wanted_width=20, **options)
    assert np.isnan([found[name] for name in ("estimate", "lower", "upper", "upper_70")]).all()
    assert ", so no " in found["note"]
