"""Seeded random gates and chains, from certainty down to 1e-100."""

import decimal
import itertools
import random

import mpmath
import numpy as np
import pytest

from ratetrace.markov import chains
from ratetrace.markov.closed_forms import after_repair
from tests.markov.test_reference_values import gate
from tests.solving import close, top_function


@pytest.fixture(autouse=True)
def precision():
    with mpmath.workdps(250):
        yield


def value(folder, kind, rates):
    return top_function(folder, gate(kind, rates, 1)).value


def random_rates(rng, count):
    """Far apart, equal or nearly equal; their product spans the whole range."""
    base = 10 ** rng.uniform(-100 / count, 1)
    kind = rng.choice(["apart", "equal", "nearly"])
    factors = {
        "apart": lambda: 10 ** rng.uniform(-2, 2),
        "equal": lambda: 1,
        "nearly": lambda: 1 + rng.random() * 1e-9,
    }
    return [base * factors[kind]() for _ in range(count)]


def stages(leaving, going_on):
    """The chance of passing all the stages by time 1: a divided difference of exp, with ties split by 1e-30."""
    poles = [
        mpmath.mpf(rate) * (1 + mpmath.mpf(10) ** -30 * n) for n, rate in enumerate(leaving)
    ] + [0]
    with mpmath.workdps(600):
        terms = (
            mpmath.exp(-a) / mpmath.fprod(b - a for j, b in enumerate(poles) if j != i)
            for i, a in enumerate(poles)
        )
        return mpmath.fprod(going_on) * mpmath.fsum(terms)


@pytest.mark.parametrize("seed", range(40))
def test_dynamic_gates(tmp_path, seed):
    rng = random.Random(seed)
    rates = random_rates(rng, rng.randint(2, 8))
    assert value(tmp_path, "standby", rates) == close(float(stages(rates, rates)))
    still_running = [mpmath.fsum(rates[n:]) for n in range(len(rates))]
    assert value(tmp_path, "priority_and", rates) == close(float(stages(still_running, rates)))


@pytest.mark.parametrize("seed", range(30))
def test_static_gates(tmp_path, seed):
    rng = random.Random(seed)
    count = rng.randint(2, 6)
    votes = rng.randint(1, count)
    for kind, k in (("or", 1), ("and", count), (f"atleast: {votes}, of", votes)):
        rates = (random_rates(rng, k) * count)[:count]
        states = (state for state in itertools.product([0, 1], repeat=count) if sum(state) >= k)
        chances = [(mpmath.exp(-rate), 1 - mpmath.exp(-rate)) for rate in rates]
        exact = mpmath.fsum(
            mpmath.fprod(pair[x] for pair, x in zip(chances, state, strict=True))
            for state in states
        )
        assert value(tmp_path, kind, rates) == close(float(exact))


def random_chain(rng):
    """Failures lead up and repairs down, with random short cuts; the last state is the least likely."""
    size = rng.randint(3, 7)
    rare, rates = rng.uniform(-100 / (size - 1), 0), np.zeros((size, size))
    for source, target in itertools.permutations(range(size), 2):
        if abs(source - target) == 1 or rng.random() < 0.25:
            rates[source, target] = 10 ** (
                rare * (target - source) - rng.random() if target > source else rng.uniform(-3, 3)
            )
    generator = mpmath.matrix(rates.tolist())
    for state in range(size):
        generator[state, state] = -mpmath.fsum(rates[state].tolist())
    return rates[None], generator


def exponential(matrix):
    """By Taylor's series and squaring, in 250 digits. mpmath's own is many times slower."""
    with decimal.localcontext(prec=250):
        step = np.array([[decimal.Decimal(str(each)) for each in row] for row in matrix.tolist()])
        halvings = 20 + int(abs(step).sum()).bit_length()
        step /= 2**halvings
        total = term = np.identity(len(step), dtype=object)
        for order in range(1, 40):  # What is left out is below 2^(−20·40) = 1e-240.
            term = term @ step / order
            total = total + term
        for _ in range(halvings):
            total = total @ total
    return total


def first_row(matrix, columns):
    return [float(matrix[0, column]) for column in columns]


@pytest.mark.parametrize("seed", range(25))
def test_stiff_chains(seed):
    rng = random.Random(seed)
    rates, generator = random_chain(rng)
    size, hours = rates.shape[1], rng.choice([1e-3, 1, 100, 30 * 8760, 30 * 8760])
    augmented = mpmath.zeros(2 * size)  # its exponential holds exp(Qt) and the average of that
    augmented[:size, :size], augmented[:size, size:] = generator * hours, mpmath.eye(size)
    exact = exponential(augmented)
    final, average = chains.final_and_average(rates, 0, np.array([hours], float))[0]
    assert [*final, *average] == close(first_row(exact, range(2 * size)))

    earlier = rng.uniform(0.2, 1) * hours
    found = chains.over_time(rates, 0, np.array([[earlier], [hours]]), np.array([hours], float))[0]
    assert [*found[0], *found[1]] == close(
        first_row(exponential(generator * earlier), range(size)) + final.tolist()
    )

    balance = generator.T
    balance[0, :] = mpmath.ones(1, size)
    steady = mpmath.lu_solve(balance, [1] + [0] * (size - 1))
    assert chains.steady(rates)[0].tolist() == close([float(share) for share in steady])

    mean = mpmath.lu_solve(-generator[: size - 1, : size - 1], [1] * (size - 1))[0]
    assert chains.mean_time_to_failure(rates, 0, np.arange(size) == size - 1) == close(float(mean))


def test_samples_do_not_disturb_each_other():
    rng = np.random.default_rng(1)
    rates = 10 ** rng.uniform(-9, 0, (6, 4, 4)) * (1 - np.eye(4))
    hours = 10 ** rng.uniform(0, 5, 6)
    together = chains.over_time(rates, 0, np.array([hours / 3, hours]), hours)
    for n in range(6):
        alone = [
            chains.final_and_average(rates[n : n + 1], 0, hours[n : n + 1] / part)[0, 0]
            for part in (3, 1)
        ]
        assert together[n] == close(np.array(alone))


def test_a_unit_under_repair():
    values = [1e-60, 1e-9, 0.0499, 0.051, 0.3, 0.999, 1.001, 20, 300]
    for x, y in itertools.product(values, [*values, 0.3 * (1 + 1e-12), 1e6]):
        a, b = mpmath.mpf(x), mpmath.mpf(y)
        up = b * mpmath.exp(-a) if x == y else b * (mpmath.exp(-a) - mpmath.exp(-b)) / (b - a)
        assert np.ravel(after_repair(np.array([x]), np.array([y]))).tolist() == close(
            [float(1 - up), float(up)], 1e-12
        )
