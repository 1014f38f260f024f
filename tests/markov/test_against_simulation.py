"""A plain event-by-event simulation, which shares no formula with the product."""

import numpy as np
import pytest

from tests.solving import solve_all

HOURS = 1000
LIVES = 12_000
MODEL = f"""
    time: {HOURS} h
    operating_hours_per_year: 8000
    markov: {{pair: {{units: 2, needed: 1, rate: 0.01, repair_time: 30, crews: 1, spares: cold}}}}
    events:
      A: {{rate: 2e-3, test_interval: 300, repair_time: 40, test_coverage: 0.8, diagnostic_coverage: 0.3}}
      B: {{rate: 3e-3, test_interval: 200, first_test: 70}}
      R: {{rate: 5e-3, repair_time: 50}}
      M: {{markov: pair}}
      U: {{rate: 2e-4}}
      I: {{frequency: 0.02 per h}}
    gates:
      down: {{or: [U, {{atleast: 2, of: [A, B, R]}}, {{and: [M, B]}}]}}
      failing: {{or: [down]}}
      hazard: {{and: [I, down]}}
    tops:
      down: {{measure: average}}
      failing: {{measure: frequency}}
      hazard: {{measure: frequency}}
"""
MOVES = [
    # part, from, to, rate
    ("A hidden", 0, 1, 2e-3 * 0.7 * 0.8),
    ("A hidden", 2, 0, 1 / 40),
    ("A missed", 0, 1, 2e-3 * 0.7 * 0.2),
    ("A diagnosed", 0, 1, 2e-3 * 0.3),
    ("A diagnosed", 1, 0, 1 / 40),
    ("B", 0, 1, 3e-3),
    ("R", 0, 1, 5e-3),
    ("R", 1, 0, 1 / 50),
    ("M", 0, 1, 0.01),
    ("M", 1, 2, 0.01),
    ("M", 2, 1, 1 / 30),
    ("M", 1, 0, 1 / 30),
    ("U", 0, 1, 2e-4),
    ("I", 0, 0, 0.02),
]
TESTS = sorted(
    [(t, "A hidden", 2) for t in range(300, HOURS, 300)]
    + [(t, "B", 0) for t in range(70, HOURS, 200)]
)


def is_down(state):
    a = (state["A hidden"] + state["A missed"] + state["A diagnosed"]) > 0
    two_of_three = a + state["B"] + state["R"] >= 2
    return (state["U"] == 1) | two_of_three | ((state["M"] == 2) & (state["B"] == 1))


def next_move(state, rng):
    """For each life, the hours until something happens, and the number of the move that does."""
    rates = [rate * (state[part] == source) for part, source, _, rate in MOVES]
    sums = np.cumsum(rates, axis=0)
    drawn = rng.random(LIVES) * sums[-1]
    return rng.exponential(1 / sums[-1]), (sums <= drawn).sum(axis=0)


def lives(rng):
    """All side by side: each array has an entry for each life."""
    state = {part: np.zeros(LIVES, int) for part, *_ in MOVES}
    now, downtime, failures, hazards = np.zeros((4, LIVES))
    for until, tested, found in [*TESTS, (HOURS, "I", 0)]:
        while (now < until).any():
            was_down = is_down(state)
            wait, chosen = next_move(state, rng)
            following = np.minimum(now + wait, until)
            downtime += was_down * (following - now)
            now = following
            for number, (part, _, target, _) in enumerate(MOVES):
                happens = (chosen == number) & (now < until)
                state[part][happens] = target
                if part == "I":
                    hazards += happens & was_down
            failures += ~was_down & is_down(state)
        state[tested][state[tested] == 1] = found
    return downtime / HOURS, failures * 8000 / HOURS, hazards * 8000 / HOURS


def test_averages_and_frequencies(tmp_path):
    simulated = lives(np.random.default_rng(5))
    tops = solve_all(tmp_path, MODEL)
    for name, values in zip(("down", "failing", "hazard"), simulated, strict=True):
        mean, error = values.mean(), values.std(ddof=1) / LIVES**0.5
        assert error < 0.012 * mean
        assert tops[name]["value"] == pytest.approx(mean, rel=0, abs=3.5 * error)
