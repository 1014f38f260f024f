"""The quicker ways to a curve and its average, each against mpmath or a formula."""

import itertools

import mpmath
import numpy as np
import pytest

from ratetrace.markov import small_chains
from ratetrace.markov.closed_forms import QUICK_REPAIR, after_quick_repair, decayed
from ratetrace.markov.gauss_kronrod import FULL_RULE, SHORT_RULE
from ratetrace.markov.interface import Behaviour
from ratetrace.markov.like_timelines import timeline_of
from ratetrace.markov.schedules import Schedule, mean_wait
from tests.solving import close


def every(hours):
    interval = np.atleast_1d(hours)
    return Behaviour(schedules=[Schedule(interval, (interval,))])


@pytest.mark.parametrize(("rule", "kronrod", "gauss"), [(FULL_RULE, 23, 13), (SHORT_RULE, 11, 5)])
def test_each_rule_is_exact_up_to_its_degree(rule, kronrod, gauss):
    for weights, degree in zip(rule.weights, (kronrod, gauss), strict=True):
        powers = np.arange(degree + 1)
        assert weights @ rule.nodes[:, None] ** powers == close(1 / (powers + 1), 1e-14)


def test_a_unit_under_quick_repair():
    loads = [1e-60, 1e-9, 1e-3, QUICK_REPAIR]
    for load, y in itertools.product(loads, [1e-30, 1e-6, 0.5, 1, 3, 40, 200, 5000]):
        with mpmath.workdps(200):
            x = mpmath.mpf(load) * y
            up = y * (mpmath.exp(-x) - mpmath.exp(-y)) / (y - x)
            expected = [float(1 - up), float(up)]
        never_down = decayed(np.array([load]), np.array([y]))
        found = after_quick_repair(never_down, np.array([load]), np.array([y]))
        assert np.ravel(found).tolist() == close(expected, 1e-12)


def test_a_small_chain_keeps_the_digits_of_its_rarest_state():
    rates = np.zeros((2, 6, 6))
    for sample, (failing, repairing) in enumerate([(1e-6, 0.1), (3e-3, 1e-4)]):
        rates[sample] = failing * np.eye(6, k=1) + repairing * np.eye(6, k=-1)
    times = np.array([0.01, 19.0, 700.0, 8760.0])
    found = small_chains.over_time(rates, 0, times, np.array([8760.0]))
    for sample, (row, hours) in itertools.product(range(2), enumerate(times)):
        with mpmath.workdps(80):
            generator = mpmath.matrix(rates[sample].tolist())
            for state in range(6):
                generator[state, state] = -mpmath.fsum(generator[state, :])
            expected = [float(each) for each in mpmath.expm(generator * hours)[0, :]]
        assert found[row, :, sample] == close(expected, 1e-11)


@pytest.mark.parametrize("power", [2, 30])
def test_a_curve_that_bends_too_much_for_the_short_rule_gets_the_full_one(power):
    timeline = timeline_of([every(1.0)], None)
    average, _ = timeline.average(lambda times: times.offset**power, tolerance=1e-5)
    assert average == close([1 / (power + 1)], 1e-10)


def test_only_like_tests_share_a_timeline():
    yearly = timeline_of([every(8760.0)], None)
    assert timeline_of([every(8760.0), every(8760.0)], None) is yearly
    assert timeline_of([every(8761.0)], None).span == [8761]
    assert not timeline_of([every(8760.0)], np.array([8760.0])).steady
    assert timeline_of([every(8760 + 1e-9j)], None).span.imag == [1e-9]


def test_a_samples_mean_wait_does_not_depend_on_the_cycle_of_the_first():
    """Tests every 3 and 5 months leave gaps of 3, 2, 1, 3, 1, 2 and 3: Σ gap²/2 over 15 months is 37/30."""
    schedules = [*every(3.0).schedules, *every([6.0, 5.0]).schedules]
    assert mean_wait(schedules).tolist() == close([3 / 2, 37 / 30], 1e-3)
