"""Every method against brute force, on seeded random trees."""

import math
from collections import Counter
from functools import cache

import mpmath
import numpy as np
import pytest

from ratetrace.tree.importance import importance
from tests.tree.trees import HOUSES, BruteForce, diagram_of, random_gates

pytestmark = pytest.mark.parametrize("coherent", [True, False], ids=["coherent", "negations"])


def tree(seed, coherent):
    return random_gates(seed, coherent, events=6 + seed % 4, size=4 + seed % 13)


@cache
def brute_force(seed, coherent, variables):
    return BruteForce(tree(seed, coherent), variables)


@cache
def built(seed, coherent, path):
    """A diagram keeps the code path that it was first used on, so each path has its own."""
    return diagram_of(tree(seed, coherent), HOUSES)


@pytest.fixture
def cases(coherent, path):
    def first(count):
        for seed in range(count):
            diagram = built(seed, coherent, path)
            variables = diagram.variables
            yield diagram, brute_force(seed, coherent, variables), *chances(seed, len(variables))

    return first


def chances(seed, variables):
    """Columns of ordinary chances, of tiny ones, of some all but certain, and of some exactly 0 or 1."""
    rng = np.random.default_rng(seed)
    small = rng.uniform(0.01, 0.5, (variables, 4))
    small[:, 1:3] *= 10.0 ** rng.choice([0, 0, -8, -25], (variables, 2))
    small[:, 3] *= rng.random(variables) < 0.6
    likely = rng.random((variables, 4)) < [0.4, 0, 0.4, 0.4]
    return np.where(likely, 1 - small, small), np.where(likely, small, 1 - small)


def close(found, expected, rel=1e-12):
    """numpy's `assert_allclose`, in a tenth of its time."""
    expected = np.array(expected, dtype=float)
    assert np.shape(found) == expected.shape
    for ours, exact in zip(np.ravel(found).tolist(), expected.ravel().tolist(), strict=True):
        assert math.isclose(ours, exact, rel_tol=rel)


def test_probability_conditionals_and_birnbaum(cases):
    for diagram, brute, p, q in cases(50):
        top, (failed, working), birnbaum = (
            diagram.probability(p, q),
            diagram.conditionals(p, q),
            diagram.birnbaum(p, q),
        )
        for column in range(p.shape[1]):
            brute.at(p[:, column], q[:, column])
            close(top[column], brute.probability())
            for row, x in enumerate(diagram.variables):
                high, low = brute.probability(**{x: 1}), brute.probability(**{x: 0})
                close([failed[row, column], working[row, column]], [high, low])
                # An event that acts both ways has a true difference of two chances as its importance.
                sets = brute.set_by(x)
                assert abs(birnbaum[row, column] - (high - low)) <= 1e-12 * max(
                    sets, abs(high - low)
                )


def test_frequency_is_the_weighted_sum_of_birnbaum(cases):
    for diagram, _, p, q in cases(25):
        for row, weights in enumerate([*np.eye(len(p)), np.arange(len(p)) + 1.0]):
            w = np.repeat(weights[:, None], p.shape[1], axis=1)
            nudge = 1e-100j * (np.arange(len(p))[:, None] == (row + 1) % len(p))
            close(diagram.frequency(p, q, w), (w * diagram.birnbaum(p, q)).sum(axis=0), rel=1e-10)
            moved = p[:, :1] + nudge, q[:, :1] - nudge
            expected = (w[:, :1] * diagram.birnbaum(*moved)).sum(axis=0)
            np.testing.assert_allclose(
                diagram.frequency(*moved, w[:, :1]).imag, expected.imag, rtol=1e-10, atol=1e-115
            )


def test_negative_variables_are_all_named(cases, coherent):
    for diagram, brute, _, _ in cases(100):
        negative = {
            x for x in diagram.variables for state in brute.true if state | {x} not in brute.true
        }
        assert negative <= set(diagram.negative)
        assert diagram.coherent or not coherent


def test_cut_sets(cases):
    for diagram, brute, p, q in cases(150):
        sets = diagram.cut_sets
        assert sets.count == len(brute.cut_sets)
        assert sets.count_by_order == Counter(map(len, brute.cut_sets))
        for column in (0, 3):
            value = dict(
                zip(brute.cut_sets, brute.at(p[:, column], q[:, column]).products(), strict=True)
            )
            listed = sets.largest(p[:, column], 10**6)
            assert Counter(frozenset(names) for names, _ in listed) == Counter(brute.cut_sets)
            close([each for _, each in listed], [value[frozenset(names)] for names, _ in listed])
            close(
                [each for _, each in sets.largest(p[:, column], 3)],
                sorted(value.values(), reverse=True)[:3],
            )
            limited = [(names, each) for names, each in listed if len(names) <= 2 and each >= 0.05]
            assert sets.largest(p[:, column], 10**6, max_order=2, cutoff=0.05) == limited

        marked = p[:, 0] > 0.4
        marks = {
            each: sum(marked[diagram.variables.index(x)] for x in each) for each in brute.cut_sets
        }
        none, several = sets.by_marked(marked)
        assert 0 not in marks.values() if none is None else marks[frozenset(none)] == 0
        assert (
            max(marks.values(), default=0) < 2
            if several is None
            else marks[frozenset(several)] >= 2
        )


@mpmath.workdps(400)
def test_approximations_and_their_gradients(cases):
    def bound(brute, **fixed):
        return 1 - mpmath.fprod(1 - each for each in brute.products(**fixed))

    step = mpmath.mpf(10) ** -100
    for diagram, brute, p, _ in cases(30):
        sets = diagram.cut_sets
        rare, rare_slope, mcub, mcub_slope = (
            method(p)
            for method in (sets.rare_event, sets.rare_event_gradient, sets.mcub, sets.mcub_gradient)
        )
        for column in range(p.shape[1]):
            brute.p = dict(zip(diagram.variables, map(mpmath.mpf, p[:, column]), strict=True))
            close(rare[column], brute.rare_event())
            close(mcub[column], bound(brute))
            close(
                rare_slope[:, column],
                [brute.rare_event(**{x: 1}) - brute.rare_event(**{x: 0}) for x in brute.p],
            )
            slopes = [
                (bound(brute, **{x: brute.p[x] + step}) - bound(brute)) / step for x in brute.p
            ]
            # Near 1, the rounding of a cut set's product is all that is left of 1 − P.
            np.testing.assert_allclose(
                mcub_slope[:, column],
                np.array(slopes, float),
                rtol=1e-10,
                atol=1e-14 * (mcub[column] > 0.999),
            )


def test_importance_of_a_weighted_sum(cases):
    weights = [0.25, 0.75]
    for diagram, brute, p, q in cases(40):
        if not brute.true:
            continue
        p, q = p[:, :2], q[:, :2]
        found = importance(diagram, p, q, np.array(weights))
        assert found.fussell_vesely_exact.all()
        for row, x in enumerate(diagram.variables):
            top, union, high, low, p_high, p_low = 0, 0, 0, 0, 0, 0
            for column, weight in enumerate(map(type(brute.at(p[:, 0], q[:, 0]).p[x]), weights)):
                brute.at(p[:, column], q[:, column])
                one, zero = (
                    weight * brute.probability(**{x: 1}),
                    weight * brute.probability(**{x: 0}),
                )
                top, union = top + weight * brute.probability(), union + weight * brute.union(x)
                high, low, p_high, p_low = (
                    high + one,
                    low + zero,
                    p_high + brute.p[x] * one,
                    p_low + brute.p[x] * zero,
                )
            close(
                [found.birnbaum[row], found.criticality[row]],
                [high - low, (p_high - p_low) / top],
                rel=1e-10,
            )
            close([found.fussell_vesely[row], found.diagnostic[row]], [union / top, p_high / top])
            close([found.raw[row], found.rrw[row]], [high / top, top / low if low else np.inf])


def test_complex_step_gives_the_derivatives(cases):
    step = 1e-100
    for diagram, brute, p, q in cases(25):
        sets, names = diagram.cut_sets, diagram.variables
        for column in (0, 1):
            one_p, one_q = p[:, [column]], q[:, [column]]
            nudge = 1j * step * np.eye(len(names))
            moved = one_p + nudge, one_q - nudge
            close(sets.rare_event(moved[0]).imag / step, sets.rare_event_gradient(one_p)[:, 0])
            close(sets.mcub(moved[0]).imag / step, sets.mcub_gradient(one_p)[:, 0], rel=1e-9)
        brute.at(p[:, 0], q[:, 0])
        moved = p[:, :1] + nudge, q[:, :1] - nudge
        first = [float(brute.probability(**{x: 1}) - brute.probability(**{x: 0})) for x in names]
        np.testing.assert_allclose(
            diagram.probability(*moved).imag / step, first, rtol=1e-10, atol=1e-15
        )
        second = [
            float(
                sum(
                    (-1) ** (a + b) * brute.probability(**{names[0]: a, y: b})
                    for a in (0, 1)
                    for b in (0, 1)
                )
            )
            for y in names[1:]
        ]
        np.testing.assert_allclose(
            diagram.birnbaum(*moved)[0, 1:].imag / step, second, rtol=1e-10, atol=1e-15
        )


def test_a_column_does_not_depend_on_the_others(cases):
    for diagram, _, p, q in cases(6):
        sets = diagram.cut_sets
        methods = [
            diagram.probability,
            diagram.birnbaum,
            lambda p, q, d=diagram: np.vstack(d.conditionals(p, q)),
        ]
        methods.append(lambda p, q, d=diagram: d.frequency(p, q, 3 * q))
        for method in (sets.rare_event, sets.rare_event_gradient, sets.mcub, sets.mcub_gradient):
            methods.append(lambda p, q, method=method: method(p))
        for nudge in (0, 1e-30j):
            many = np.tile(p, 9) + nudge, np.tile(q, 9) - nudge
            for method in methods:
                together = method(*many)
                for column in (0, 17, 34, 35):
                    assert np.array_equal(
                        method(*(each[:, [column]] for each in many))[..., 0], together[..., column]
                    )
