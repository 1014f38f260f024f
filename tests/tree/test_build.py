"""Building: the same bytes every time, the budget, the store, and start-up."""

import dataclasses
import os
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from ratetrace.base.faults import InputError
from ratetrace.tree.bdd import order_race
from ratetrace.tree.build import build
from ratetrace.tree.compilation import calls
from ratetrace.tree.evaluate import circuit
from ratetrace.tree.settings import Budget
from ratetrace.tree.store import load, save
from tests.tree.trees import HOUSES, BruteForce, columns, diagram_of, gates_of, random_gates, tangle


def saved(diagram, tmp_path):
    save({"top": diagram}, tmp_path / "diagrams.zip")
    return (tmp_path / "diagrams.zip").read_bytes()


def test_declaration_order_and_gate_names_do_not_matter(tmp_path):
    for seed, gates in enumerate(
        [tangle(40), *(random_gates(seed, seed % 2, 20, 40) for seed in range(30))]
    ):
        rng = random.Random(seed)
        names = rng.sample(list(gates), len(gates))
        renamed = {name: f"h{index}" for index, name in enumerate(names) if name != "top"}
        shuffled = {}
        for name in names:
            inputs = [
                renamed.get(each, each)
                for each in rng.sample(gates[name].inputs, len(gates[name].inputs))
            ]
            shuffled[renamed.get(name, name)] = dataclasses.replace(
                gates[name], inputs=tuple(inputs)
            )
        assert saved(diagram_of(gates, HOUSES), tmp_path) == saved(
            diagram_of(shuffled, HOUSES), tmp_path
        )


def test_interpreted_and_compiled_give_the_same_bytes(monkeypatch, tmp_path):
    results = []
    for limit in (-1, 10**12):
        monkeypatch.setattr(calls, "INTERPRETED_WORK", limit)
        monkeypatch.setattr(circuit, "SMALL_DIAGRAM", limit)
        monkeypatch.setattr(circuit, "SMALL_CIRCUIT", limit)
        diagram = diagram_of(tangle(40))
        p = np.random.default_rng(1).random((len(diagram.variables), 37))
        results.append((saved(diagram, tmp_path), diagram.probability(p, 1 - p).tobytes()))
    assert results[0] == results[1]


@pytest.mark.parametrize("winner", range(5))
def test_every_order_gives_the_right_answer(monkeypatch, winner):
    candidates = order_race.VariableOrders.candidates
    monkeypatch.setattr(
        order_race.VariableOrders,
        "candidates",
        lambda orders: iter([list(candidates(orders))[winner]]),
    )
    monkeypatch.setattr("ratetrace.tree.build.FEW_LEAVES", 1)
    for seed in range(30):
        gates = random_gates(seed, seed % 2)
        diagram = diagram_of(gates, HOUSES)
        p, q = columns(diagram, 0.25)
        brute = BruteForce(gates, diagram.variables).at(p[:, 0], q[:, 0])
        assert (diagram.probability(p, q)[0], diagram.cut_sets.count) == (
            brute.probability(),
            len(brute.cut_sets),
        )


def test_threads_share_a_diagram():
    diagram = diagram_of(tangle(50))
    p = np.random.default_rng(2).random((len(diagram.variables), 400))
    with ThreadPoolExecutor(4) as pool:
        parts = list(
            pool.map(lambda part: diagram.probability(part, 1 - part), np.split(p, 8, axis=1))
        )
    assert np.array_equal(np.concatenate(parts), diagram.probability(p, 1 - p))


@pytest.mark.parametrize(
    ("budget", "limit"), [(Budget(max_memory=0.02), "0.02 GB"), (Budget(max_time=0.3), "0.3 s")]
)
def test_what_needs_the_diagram_of_a_tree_too_hard_ends_in_a_message(budget, limit):
    unbuilt = build(tangle(400), ["top"], {}, budget=budget, cut_sets=False)["top"]
    p = np.full((len(unbuilt.variables), 1), 0.5)
    with pytest.raises(InputError) as error:
        unbuilt.probability(p, p)
    for part in ('"top"', limit, "max_memory", "--max-memory", "max_time", "--max-time"):
        assert part in str(error.value)


def test_a_vote_too_wide_is_given_up():
    gates = gates_of(top="atleast 5000" + "".join(f" e{i}" for i in range(10_000)))
    unbuilt = build(gates, ["top"], {}, budget=Budget(max_memory=0.05), cut_sets=False)["top"]
    assert "0.05 GB" in unbuilt.refusal


def test_progress_is_reported(monkeypatch):
    monkeypatch.setattr("ratetrace.tree.budget.SECONDS_BETWEEN_REPORTS", 0)
    lines = []
    build(tangle(30), ["top"], {}, budget=Budget(), cut_sets=True, progress=lines.append)
    assert {line.split(",")[0] for line in lines} == {
        "top: decision diagram",
        "top: cut-set diagram",
    }


def test_a_cycle_is_refused():
    with pytest.raises(InputError, match="among its own inputs"):
        diagram_of(gates_of(top="or A x", x="and B top"))


def test_the_store_keeps_everything(tmp_path):
    diagrams = {
        "a/b": diagram_of(random_gates(3, False)),
        "Kühler": diagram_of(gates_of(top="or Ä B"), cut_sets=False),
        "sure": diagram_of(gates_of(top="or on"), HOUSES),
    }
    save(diagrams, tmp_path / "diagrams.zip")
    loaded = load(tmp_path / "diagrams.zip")
    assert list(loaded) == list(diagrams)
    for top, diagram in diagrams.items():
        assert saved(loaded[top], tmp_path) == saved(diagram, tmp_path)
        assert loaded[top].probability(*columns(diagram, 0.3)) == diagram.probability(
            *columns(diagram, 0.3)
        )


def test_a_damaged_store_is_refused(tmp_path):
    content = saved(diagram_of(tangle(20)), tmp_path)
    middle = len(content) // 3
    for damaged in (
        b"",
        content[:middle],
        content[:middle] + b"\xff" * 200 + content[middle + 200 :],
    ):
        (tmp_path / "damaged.zip").write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            load(tmp_path / "damaged.zip")


def python(script, **variables):
    root = Path(__file__).resolve().parents[2]
    command = [sys.executable, "-c", script]
    return subprocess.run(
        command, cwd=root, env=os.environ | variables, check=True, capture_output=True
    ).stdout


def test_small_trees_never_load_numba_and_ignore_the_hash_seed():
    script = """
import sys
import numpy as np
from ratetrace.tree.importance import importance
from tests.tree.trees import diagram_of, random_gates
diagram = diagram_of(random_gates(1, True, 30, 30))
p = np.full((len(diagram.variables), 5000), 0.1)
print(importance(diagram, p, 1 - p, np.ones(5000)).fussell_vesely.tolist(), diagram.cut_sets.mcub(p)[0])
assert "numba" not in sys.modules and "llvmlite" not in sys.modules
"""
    assert python(script, PYTHONHASHSEED="1") == python(script, PYTHONHASHSEED="2")
