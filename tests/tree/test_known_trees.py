"""Trees with answers in closed form, among them those that other tools have got wrong."""

import copy
import math
from functools import cache

import mpmath
import numpy as np
import pytest

from ratetrace.tree.cut_sets import fussell_vesely
from ratetrace.tree.evaluate import birnbaum
from ratetrace.tree.importance import importance
from tests.tree.trees import HOUSES, columns, diagram_of, gates_of, random_gates


def near(expected, rel=1e-13):
    return pytest.approx(expected, rel=rel, abs=0)


def probability(diagram, chance):
    return diagram.probability(*columns(diagram, chance))[0]


def measures(diagram, chance):
    return importance(diagram, *columns(diagram, chance), np.ones(1))


@pytest.mark.parametrize(
    ("written", "chance", "expected"),
    [
        ({"x": "or A B", "y": "or A C", "top": "and x y"}, 0.1, 0.109),
        ({"top": "atleast 2 A B C D"}, 1e-5, 6e-10 - 8e-15 + 3e-20),
        ({"top": "or A B C"}, 1e-16, 3e-16),
        ({"top": "or A B C"}, 1e-100, 3e-100),
        ({"top": "xor A B C"}, 0.1, 3 * 0.1 * 0.81 + 0.001),
        ({"top": "atleast 2 A A B"}, 0.1, 0.1),
        ({"top": "not A"}, 0.1, 0.9),
    ],
)
def test_probability(path, written, chance, expected):
    assert probability(diagram_of(gates_of(**written)), chance) == near(expected)


def test_a_true_house_event_is_in_no_cut_set():
    diagram = diagram_of(gates_of(top="and A on"), HOUSES)
    assert diagram.variables == ("A",)
    assert diagram.cut_sets.largest([0.1], 5) == [(("A",), 0.1)]


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ({"n": "not A", "top": "or A n"}, 1),
        ({"n": "not A", "top": "and A n"}, 0),
        ({"top": "or on off"}, 1),
        ({"top": "and on off"}, 0),
        ({"x": "xor A B", "y": "and A B", "top": "and x y"}, 0),
    ],
)
def test_constant_tops(path, written, value):
    diagram = diagram_of(gates_of(**written), HOUSES)
    sets = diagram.cut_sets
    p = np.full((len(diagram.variables), 5), 0.25)
    for found in (diagram.probability(p, 1 - p), sets.rare_event(p), sets.mcub(p)):
        assert found.tolist() == [value] * 5
    for found in (diagram.birnbaum(p, 1 - p), sets.rare_event_gradient(p), sets.mcub_gradient(p)):
        assert np.array_equal(found, 0 * p)
    assert diagram.frequency(p, 1 - p, p).tolist() == [0] * 5
    assert np.array_equal(diagram.conditionals(p, 1 - p), [0 * p + value] * 2)
    assert (sets.count, sets.count_by_order) == ((1, {0: 1}) if value else (0, {}))
    assert sets.largest(p[:, 0], 5) == sets.largest(p[:, 0], 5, max_order=1) == [((), 1)] * value
    assert sets.by_marked(p[:, 0] > 0) == (() if value else None, None)
    np.testing.assert_equal(measures(diagram, 0.25).raw, np.full(len(p), 1 if value else np.nan))


def test_two_to_the_forty_cut_sets():
    pairs = {f"g{i}": f"or a{i} b{i}" for i in range(40)}
    diagram = diagram_of(gates_of(**pairs, top="and " + " ".join(pairs)))
    sets, (p, _) = diagram.cut_sets, columns(diagram, 0.1)
    assert probability(diagram, 0.1) == near(0.19**40)
    assert (sets.count, sets.count_by_order) == (2**40, {40: 2**40})
    assert sets.mcub(p)[0] == near(0.2**40)
    assert len({names for names, _ in sets.largest(p[:, 0], 100)}) == 100
    assert sets.largest(p[:, 0], 100, max_order=39) == []
    # Every one of the sets is likely here, and they cannot all be multiplied out.
    mixed = np.hstack([p, 0 * p + 0.999])
    assert sets.mcub(mixed).tolist() == [sets.mcub(p)[0], 1]
    assert not sets.mcub_gradient(mixed)[:, 1].any()


def test_risk_reduction_worth_of_an_and_is_infinite(path):
    assert measures(diagram_of(gates_of(top="and A B")), 0.1).rrw.tolist() == [math.inf] * 2


def test_fussell_vesely_criticality_and_diagnostic_differ(path):
    found = measures(diagram_of(gates_of(x="and A B", top="or x C")), 0.1)
    assert [found.fussell_vesely[0], found.criticality[0], found.diagnostic[0]] == near(
        [0.091743, 0.082569, 0.174312], rel=5e-6
    )


def test_no_fussell_vesely_without_cut_sets():
    diagram = diagram_of(gates_of(top="or A B"), cut_sets=False)
    found = measures(diagram, 0.1)
    assert diagram.cut_sets is None
    assert np.isnan(found.fussell_vesely).all()
    assert not found.fussell_vesely_exact.any()
    assert found.birnbaum == near([0.9, 0.9])


@cache
def with_exact_fussell_vesely(seed, coherent):
    diagram = diagram_of(random_gates(seed, coherent, events=12, size=14), HOUSES)
    return diagram, measures(diagram, 0.2).fussell_vesely


@pytest.mark.parametrize("coherent", [True, False])
@pytest.mark.parametrize("bound_work", [0, 10**9])
def test_unaffordable_fussell_vesely_is_a_flagged_upper_bound(monkeypatch, coherent, bound_work):
    above = 0
    for seed in range(60):
        diagram, exact = with_exact_fussell_vesely(seed, coherent)
        afresh = copy.copy(diagram)
        vars(afresh).pop("unions", None)
        with monkeypatch.context() as patch:
            for name, value in {
                "NARROW": 3,
                "MOST_STEPS": 0,
                "MOST_BOUND_WORK": bound_work,
            }.items():
                patch.setattr(fussell_vesely, name, value)
            found = measures(afresh, 0.2)
        flags = found.fussell_vesely_exact
        np.testing.assert_allclose(found.fussell_vesely[flags], exact[flags], rtol=1e-13)
        assert not (found.fussell_vesely < exact * (1 - 1e-13)).any()
        assert not (coherent and (found.fussell_vesely > 1 + 1e-13).any())
        above += (found.fussell_vesely > exact * 1.001).sum()
    assert above


@pytest.mark.parametrize("tiny", [1e-30, 1e-100, 1e-290])
@pytest.mark.parametrize("most_nodes", [0, 10**9], ids=["long numbers", "critical states"])
def test_birnbaum_beside_a_likely_event(monkeypatch, tiny, most_nodes):
    """Neither tree has a module that would hide the cancellation."""
    monkeypatch.setattr(birnbaum, "MOST_NODES", most_nodes)
    diagram = diagram_of(gates_of(top="atleast 2 A B C D"))
    p, q = np.array([[0.3], [1], [0.5], [1]]), np.array([[0.7], [tiny], [0.5], [tiny]])
    # Exactly one of the others has failed.
    assert diagram.birnbaum(p, q)[0, 0] == near(tiny + 0.5 * tiny**2)
    diagram = diagram_of(
        gates_of(x="and A C", y="and C D", z="and B D", w="and B E", top="or x y z w")
    )
    p = np.array([[0.5], [0.5], [tiny], [0.5], [0.5]])
    assert diagram.birnbaum(p, 1 - p)[0, 0] == near(tiny * 0.5 * 0.75)


@pytest.mark.parametrize("kind", ["or", "and"])
def test_a_gate_of_ten_thousand_inputs(kind):
    n, chance = 10_000, 1e-5 if kind == "or" else 0.999
    diagram = diagram_of(gates_of(top=kind + "".join(f" e{i}" for i in range(n))))
    found = measures(diagram, chance)
    top = -math.expm1(n * math.log1p(-chance)) if kind == "or" else chance**n
    assert probability(diagram, chance) == near(top, rel=1e-11)
    assert diagram.cut_sets.count_by_order == ({1: n} if kind == "or" else {n: 1})
    assert found.fussell_vesely_exact.all()
    np.testing.assert_allclose(
        found.fussell_vesely, chance / top if kind == "or" else 1, rtol=1e-11
    )


def test_a_vote_of_ten_thousand_inputs():
    n, p = 10_000, mpmath.mpf(1e-5)
    diagram = diagram_of(gates_of(top="atleast 3" + "".join(f" e{i}" for i in range(n))))
    top = mpmath.betainc(3, n - 2, 0, p, regularized=True)
    assert probability(diagram, p) == near(float(top), rel=1e-11)
    assert diagram.cut_sets.count == math.comb(n, 3)


@pytest.mark.parametrize("kinds", [("or", "or"), ("or", "and")])
def test_a_chain_of_ten_thousand_gates(kinds):
    n, chance = 10_000, 1e-3
    written, top = {"g0": "or e0"}, chance
    for i in range(1, n + 1):
        written[f"g{i}"] = f"{kinds[i % 2]} g{i - 1} e{i}"
        top = top * chance if kinds[i % 2] == "and" else chance + (1 - chance) * top
    diagram = diagram_of(gates_of(**written, top=f"or g{n}"))
    assert probability(diagram, chance) == near(top, rel=1e-11)
    assert diagram.cut_sets.count == (n + 1 if kinds[1] == "or" else n // 2 + 1)
    assert diagram.cut_sets.largest(columns(diagram, chance)[0][:, 0], 1)[0][1] == chance
    assert measures(diagram, chance).fussell_vesely[-1] == near(chance / top, rel=1e-11)


def test_a_chain_of_ten_thousand_gates_without_modules():
    """Two neighbours in a row of events have failed."""
    n, p = 5000, 0.01
    written = {"g0": "and e0 e1"}
    for i in range(1, n):
        written |= {f"pair{i}": f"and e{i} e{i + 1}", f"g{i}": f"or g{i - 1} pair{i}"}
    diagram = diagram_of(gates_of(**written, top=f"or g{n - 1}"))
    last_failed, last_working = p, 1 - p
    for _ in range(n):
        last_failed, last_working = last_working * p, (last_working + last_failed) * (1 - p)
    assert probability(diagram, p) == near(1 - last_failed - last_working, rel=1e-10)
    assert diagram.cut_sets.count_by_order == {2: n}
    birnbaum = measures(diagram, p).birnbaum
    assert birnbaum[0] == near(birnbaum[-1], rel=1e-10)


def test_negative_variables():
    diagram = diagram_of(
        gates_of(n="not B", m="not C", both="and m D", twice="not both", top="and A n twice")
    )
    assert (diagram.coherent, diagram.negative) == (False, ("B", "D"))


def test_arrays_of_the_wrong_shape_are_refused():
    with pytest.raises(ValueError, match=r"\(2, columns\)"):
        diagram_of(gates_of(top="or A B")).probability(np.zeros((3, 1)), np.ones((3, 1)))
