"""Small trees for the tests, and their answers by brute force in exact arithmetic."""

import itertools
import math
import random
from fractions import Fraction
from functools import cache

import numpy as np

from ratetrace.base.faults import Place
from ratetrace.model.core.types import Gate
from ratetrace.tree.build import build
from ratetrace.tree.settings import Budget


def gates_of(**written):
    """From `top="and a b"` or `vote="atleast 2 a b c"`."""
    gates = {}
    for name, text in written.items():
        kind, *inputs = text.split()
        k = int(inputs.pop(0)) if kind == "atleast" else 0
        gates[name] = Gate(name, kind, tuple(inputs), Place("test"), k)
    return gates


def diagram_of(gates, constants=None, cut_sets=True):
    return build(gates, ["top"], constants or {}, budget=Budget(), cut_sets=cut_sets)["top"]


def columns(diagram, chance):
    """p and q, with the same chance for every variable."""
    p = np.full((len(diagram.variables), 1), float(chance))
    return p, 1 - p


def random_gates(seed, coherent, events=9, size=12):
    """Some inputs are taken out of the pool once used, which makes modules."""
    rng = random.Random(seed)
    pool = [f"e{i}" for i in range(events)] + ["on", "off"] * (seed % 5 == 0)
    kinds = ["and", "or", "and", "or", "atleast"] + ([] if coherent else ["not", "not", "xor"])
    private = rng.choice([0, 0.2, 0.7])
    written, unused = {}, []
    for index in range(size):
        kind = rng.choice(kinds)
        inputs = rng.sample(
            pool, 1 if kind == "not" else min(len(pool), rng.randint(2, 3 + (kind == "atleast")))
        )
        pool = [each for each in pool if each not in inputs or rng.random() > private] + [
            f"g{index}"
        ]
        unused = [each for each in unused if each not in inputs] + [f"g{index}"]
        written[f"g{index}"] = " ".join([kind] + ["2"] * (kind == "atleast") + inputs)
    written["top"] = " ".join(
        [rng.choice(["and", "or", f"atleast {len(unused) // 2 + 1}"]), *unused]
    )
    return gates_of(**written)


HOUSES = {"on": True, "off": False}


def holds(gates, failed):
    state = dict(HOUSES)
    for name, gate in gates.items():
        true = sum(state.get(each, each in failed) for each in gate.inputs)
        needed = {"and": len(gate.inputs), "or": 1, "atleast": gate.k}
        state[name] = (
            true == 0
            if gate.kind == "not"
            else true % 2 == 1
            if gate.kind == "xor"
            else true >= needed[gate.kind]
        )
    return state["top"]


@cache
def above(sets, states):
    return frozenset(state for state in states if any(each <= state for each in sets))


@cache
def critical(true, x):
    return frozenset(state for state in true if state - {x} not in true)


@cache
def truth_table(states, variables):
    """1 for each of the states, with an axis for each variable."""
    table = np.zeros([2] * len(variables), dtype=object)
    for state in states:
        table[tuple(int(x in state) for x in variables)] = 1
    return table


@cache
def sum_over_states(states, variables, chances):
    """Their chance, in whole numbers until the end. Each of `chances` is a numerator and a denominator."""
    weights = truth_table(states, variables)
    for failed, whole in chances:
        weights = (whole - failed) * weights[0] + failed * weights[1]
    return Fraction(int(weights), math.prod(whole for _, whole in chances))


class BruteForce:
    """The smaller of each p and q is taken as exact, and the other as its complement."""

    def __init__(self, gates, variables):
        self.variables = tuple(variables)
        self.states = tuple(
            frozenset(c)
            for n in range(len(variables) + 1)
            for c in itertools.combinations(variables, n)
        )
        self.true = frozenset(state for state in self.states if holds(gates, state))
        self.cut_sets = []
        for state in self.states:
            if state in self.true and not any(known <= state for known in self.cut_sets):
                self.cut_sets.append(state)

    def at(self, p, q):
        self.p = {
            x: Fraction(a) if a <= b else 1 - Fraction(b)
            for x, a, b in zip(self.variables, p, q, strict=True)
        }
        self.chances = tuple(each.as_integer_ratio() for each in self.p.values())
        return self

    def chance(self, states, **fixed):
        pairs = zip(self.variables, self.chances, strict=True)
        chances = tuple((fixed[x], 1) if x in fixed else chance for x, chance in pairs)
        return sum_over_states(states, self.variables, chances)

    def probability(self, **fixed):
        return self.chance(self.true, **fixed)

    def union(self, x):
        return self.chance(above(tuple(each for each in self.cut_sets if x in each), self.states))

    def set_by(self, x):
        """The chance that the others are in a state in which x's failure sets the top event."""
        return self.chance(critical(self.true, x), **{x: 1})

    def products(self, **fixed):
        return [math.prod(fixed.get(x, self.p[x]) for x in each) for each in self.cut_sets]

    def rare_event(self, **fixed):
        return sum(self.products(**fixed))


def tangle(events):
    """Random pairs of events. No order suits them, so the diagram grows exponentially."""
    rng = random.Random(events)
    pairs = {
        f"g{i}": "and e{} e{}".format(*rng.sample(range(events), 2)) for i in range(2 * events)
    }
    return gates_of(**pairs, top="or " + " ".join(pairs))
