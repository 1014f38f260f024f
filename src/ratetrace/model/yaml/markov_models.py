"""The `markov` block of a YAML model: chains written out, and groups of identical units."""

from __future__ import annotations

from ratetrace.base.faults import suggestion
from ratetrace.base.units import RATE
from ratetrace.base.yamlfile import Key
from ratetrace.model.core.laws import MAX_STATES, redundant_group
from ratetrace.model.core.types import Chain, Transition
from ratetrace.model.yaml.schema import ChainSpec, GroupSpec
from ratetrace.model.yaml.values import ValueReader


def read_markov_model(reader: ValueReader, name: str) -> Chain | None:
    """The chain of the entry `name`; None after a fault."""
    key = ("markov", name)
    given = reader.document.get(key)
    if isinstance(given, dict) and ("units" in given or "needed" in given):
        return _group(reader, key, name)
    return _chain(reader, key, name)


def _transition(reader: ValueReader, key: Key, rate_name: str) -> Transition:
    source = reader.name((*key, "from"))
    target = reader.name((*key, "to"))
    if source == target:
        reader.fault(key, f'This transition leads from "{source}" to itself.')
    rate = reader.value((*key, "rate"), rate_name, RATE)
    return Transition(source, target, rate, reader.document.place((*key, "rate")))


def _chain(reader: ValueReader, key: Key, name: str) -> Chain | None:
    chain = reader.document.parse(ChainSpec, key)
    if chain is None:
        return None
    transitions = []
    ends = []
    for index in range(len(chain.transitions)):
        transition = _transition(reader, (*key, "transitions", index), f"{name}.{index + 1}.rate")
        transitions.append(transition)
        ends += [transition.source, transition.target]
    states = tuple(dict.fromkeys(ends))

    state_keys: list[Key] = [(*key, "initial")]
    state_keys += [(*key, "failed", index) for index in range(len(chain.failed))]
    named = [reader.name(state_key) for state_key in state_keys]
    for state_key, state in zip(state_keys, named, strict=True):
        if state not in states:
            hint = suggestion(state, states)
            reader.fault(state_key, f'No transition names the state "{state}".{hint}')
    if len(states) > MAX_STATES:
        reader.fault(key, f'"{name}" has {len(states):,} states; the limit is {MAX_STATES:,}.')
        return None
    if not set(named) <= set(states):
        return None
    initial, *failed = named
    place = reader.document.place(key)
    return Chain(name, states, initial, tuple(failed), tuple(transitions), place)


def _group(reader: ValueReader, key: Key, name: str) -> Chain | None:
    group = reader.document.parse(GroupSpec, key)
    if group is None:
        return None
    given = {
        field: reader.field(key, name, field)
        for field in ("rate", "standby_rate", "repair_time", "beta")
        if getattr(group, field) is not None
    }
    if group.needed > group.units:
        cause = f"{group.needed} units are needed, but there are only {group.units}."
        reader.fault((*key, "needed"), cause)
    elif group.units >= MAX_STATES:
        reader.fault((*key, "units"), f"A group has at most {MAX_STATES - 1:,} units.")
    elif (group.spares == "warm") != ("standby_rate" in given):
        reader.fault(key, '"spares: warm" and "standby_rate" go together.')
    elif group.crews and "repair_time" not in given:
        reader.fault((*key, "crews"), '"crews" needs a "repair_time".')
    elif "rate" not in given:
        reader.fault((*key, "rate"), '"rate" has no value.')
    else:
        crews = group.crews or group.units
        hot = group.spares == "hot"
        place = reader.document.place(key)
        return redundant_group(name, group.units, group.needed, crews, hot, given, place)
    return None
