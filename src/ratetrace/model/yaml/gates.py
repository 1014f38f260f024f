"""The `gates` and `tops` blocks of a YAML model."""

from __future__ import annotations

from ratetrace.base.units import HOURS_PER_YEAR, PURE, RATE, parse_quantity
from ratetrace.base.yamlfile import Key
from ratetrace.model.core.safety_functions import DemandMode
from ratetrace.model.core.types import GateKind, Measure, Top
from ratetrace.model.yaml.schema import GateSpec, TopSpec
from ratetrace.model.yaml.values import ValueReader

_CONNECTIVES: dict[str, GateKind] = {
    "or": "or",
    "and": "and",
    "not": "not",
    "xor": "xor",
    "standby": "standby",
    "priority_and": "priority_and",
    "of": "atleast",
}
"""The keys under which a gate's inputs can stand, and the kind of gate that each makes."""


def read_gate(reader: ValueReader, key: Key, name: str, nested: bool = False) -> None:
    """Define the gate at the key in the draft, and the gates written inside it as `name/1`, `name/2` and so on."""
    document = reader.document
    gate = document.parse(GateSpec, key)
    if gate is None:
        reader.draft.broken.add(name)
        return
    written = [word for word in _CONNECTIVES if document.get(key).get(word) is not None]
    if len(written) != 1 or (gate.atleast is None) != (gate.of is None):
        cause = 'A gate takes exactly one of or, and, not, xor, standby, priority_and, or atleast with "of".'
        reader.fault(key, cause)
        reader.draft.broken.add(name)
        return
    (word,) = written
    given = document.get((*key, word))
    input_keys: list[Key] = [(*key, word)]
    if isinstance(given, list):
        input_keys = [(*key, word, index) for index in range(len(given))]
    if word == "not" and len(input_keys) != 1:
        reader.fault((*key, word), '"not" takes one input.')
    inputs = [_input(reader, each, f"{name}/{number}") for number, each in enumerate(input_keys, 1)]
    kind = _CONNECTIVES[word]
    place = document.place(key)
    reader.draft.add_gate(name, kind, inputs, place, gate.atleast or 0, gate.label, nested)


def _input(reader: ValueReader, key: Key, nested_name: str) -> str:
    if isinstance(reader.document.get(key), dict):
        read_gate(reader, key, nested_name, nested=True)
        return nested_name
    name = reader.name(key)
    if name:
        reader.draft.used_events.append((name, reader.document.place(key)))
    return name


def read_top(reader: ValueReader, name: str) -> None:
    """Declare the top event in the draft, with the model's method and sampling unless it has its own."""
    key = ("tops", name)
    document = reader.document
    draft = reader.draft
    top: TopSpec | None = TopSpec()
    if document.get(key) is not None:
        top = document.parse(TopSpec, key)
    if top is None:
        draft.broken.add(name)
        top = TopSpec()
    measure, demand_mode = _measure(reader, key, top)
    target = None
    if "target" in top.model_fields_set:
        text = document.text((*key, "target")) or ""
        try:
            target = _target(text, measure, demand_mode, draft.operating_hours_per_year)
        except ValueError as error:
            reader.fault((*key, "target"), str(error))
    method = top.method or draft.method
    sampling = top.sampling or draft.sampling
    draft.tops[name] = Top(
        name, document.key_place(key), measure, target, method, sampling, demand_mode=demand_mode
    )


def _measure(reader: ValueReader, key: Key, top: TopSpec) -> tuple[Measure, DemandMode]:
    """The PFH is the frequency in high demand. A demand mode alone says what the measure is."""
    if top.demand_mode == "high" or top.measure == "pfh":
        stated = "measure" in top.model_fields_set
        if top.demand_mode == "low" or (stated and top.measure not in ("frequency", "pfh")):
            cause = f'"demand_mode: {top.demand_mode}" does not go with "measure: {top.measure}".'
            reader.fault((*key, "demand_mode"), cause)
        return "frequency", "high"
    if top.demand_mode == "low" and "measure" not in top.model_fields_set:
        return "average", "low"
    return top.measure, "low"


def _target(
    text: str, measure: Measure, demand_mode: DemandMode, operating_hours_per_year: float
) -> float:
    """A probability, or a frequency per operating year. Raises ValueError."""
    value, dimension = parse_quantity(text)
    if dimension is None and demand_mode == "high":  # a PFH is per hour
        dimension = RATE
    expected = RATE if measure == "frequency" else PURE
    if dimension not in (None, expected):
        raise ValueError(f'"{text}" is not a target for a top event whose measure is {measure}.')
    if dimension == RATE:  # a year means the model's operating year, and an hour one of its hours
        yearly = text.rstrip("s").lower().endswith(("year", "yr", " y", "/y"))
        value *= HOURS_PER_YEAR if yearly else operating_hours_per_year
    if measure == "frequency":
        if value <= 0:
            raise ValueError(f"The target {text} must be above 0.")
    elif value <= 0 or value > 1:
        raise ValueError(f"The target {text} must be above 0 and at most 1.")
    return value
