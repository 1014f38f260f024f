"""The `event_trees` and `consequences` blocks of a YAML model."""

from __future__ import annotations

from ratetrace.base.faults import InputError, suggestion
from ratetrace.base.units import PURE
from ratetrace.base.yamlfile import Key
from ratetrace.model.core.expressions import names_in
from ratetrace.model.core.graph import below
from ratetrace.model.core.types import Event, Fixed, Initiator
from ratetrace.model.draft_trees import (
    MAX_FORKS,
    Collected,
    Consequence,
    DraftBranch,
    DraftTree,
    Member,
)
from ratetrace.model.values.parse_expression import parse_expression
from ratetrace.model.yaml.event_tree_schema import EventTreeSpec, LayerSpec
from ratetrace.model.yaml.outcomes import (
    STATES,
    Layer,
    OutcomeRule,
    add_branches,
    stopped_by_the_first,
)
from ratetrace.model.yaml.values import ValueReader

MAX_RULES = 1000


def read_event_tree(reader: ValueReader, name: str) -> None:
    """Add the tree to the draft. Raises InputError, since what names its outcomes could not be checked without it."""
    key = ("event_trees", name)
    document, draft = reader.document, reader.draft
    faults_before = len(draft.faults)
    spec = document.parse(EventTreeSpec, key)
    if spec is None:
        raise InputError(draft.faults.found)
    place = document.key_place(key)
    if len(spec.layers) > MAX_FORKS:
        raise InputError.at(place, f"An event tree may have up to {MAX_FORKS} layers.")
    start = Collected(_initiator(reader, key, name, spec))
    layers = [_layer(reader, (*key, "layers", each), name, each) for each in spec.layers]
    rules = []
    for outcome in spec.outcomes:
        rules += _rules(reader, (*key, "outcomes", outcome), outcome, list(spec.layers))
    if len(rules) > MAX_RULES:
        raise InputError.at(place, f"An event tree may have up to {MAX_RULES:,} ways to outcomes.")
    if len(draft.faults) > faults_before:
        raise InputError(draft.faults.found)

    first = DraftBranch(None, place, name, label=spec.label)
    first.formulas, first.path_formulas = [start], (start,)
    tree = DraftTree(name, place, [first])
    add_branches(tree, layers, rules or stopped_by_the_first(layers, place), draft.above)
    draft.above.trees.append(tree)
    draft.above.layers.update([start.name, *(layer.failure for layer in layers)])


def _initiator(reader: ValueReader, key: Key, name: str, spec: EventTreeSpec) -> str:
    draft = reader.draft
    if (spec.frequency is None) == (spec.initiator is None):
        reader.fault(key, 'An event tree takes exactly one of "frequency" and "initiator".')
        return name
    if spec.frequency is not None:
        if name in draft.events or name in draft.gates:
            reader.fault(
                key, f'"{name}" is defined already. To start from it, write "initiator: {name}".'
            )
        law = Initiator(reader.field(key, name, "frequency"))
        places = {"frequency": reader.document.place((*key, "frequency"))}
        draft.events[name] = Event(name, law, reader.document.place(key), spec.label, places)
        return name
    initiator = _named(reader, (*key, "initiator"))
    under = below(draft.gates, [initiator])
    laws = [draft.events[each].law for each in under if each in draft.events]
    if laws and not any(isinstance(law, Initiator) for law in laws):
        cause = (
            f'"{initiator}" cannot start an event tree: it rests on no event with a "frequency".'
        )
        reader.fault((*key, "initiator"), cause)
    return initiator


def _named(reader: ValueReader, key: Key) -> str:
    name = reader.name(key)
    reader.draft.used_events.append((name, reader.document.place(key)))
    return name


def _layer(reader: ValueReader, key: Key, tree: str, name: str) -> Layer:
    document = reader.document
    place = document.key_place(key)
    if not isinstance(document.get(key), dict):
        if _is_probability(reader, key):
            return Layer(name, _own_event(reader, key, f"{tree}/{name}", ""), "", place)
        return Layer(name, _named(reader, key), "", place)
    spec = document.parse(LayerSpec, key)
    if spec is None:
        return Layer(name, "", "", place)
    given = [
        word for word in ("probability", "gate", "function") if getattr(spec, word) is not None
    ]
    if len(given) != 1:
        reader.fault(key, "A layer takes exactly one of probability, gate and function.")
        return Layer(name, "", "", place)
    if given == ["probability"]:
        failure = _own_event(reader, (*key, "probability"), f"{tree}/{name}", spec.label)
    else:
        failure = _named(reader, (*key, *given))
    return Layer(name, failure, spec.label, place)


def _is_probability(reader: ValueReader, key: Key) -> bool:
    """A number, or arithmetic on parameters. Any other text names a gate, an event or a function."""
    text = (reader.document.text(key) or "").strip()
    if text in reader.draft.gates or text in reader.draft.events:
        if text in reader.names:
            advice = f"Write {{gate: {text}}} or {{probability: {text}}}."
            reader.fault(key, f'"{text}" is a parameter, and a gate or event too. {advice}')
        return False
    try:
        expression = parse_expression(text, reader.names)
    except ValueError:
        return False
    return all(name in reader.names for name in names_in(expression))


def _own_event(reader: ValueReader, key: Key, name: str, label: str) -> str:
    """A layer that is given as a probability fails independently of all else."""
    if name in reader.draft.events:
        reader.fault(key, f'This layer would be the event "{name}", a name that is taken.')
    law = Fixed(reader.value(key, f"{name}.probability", PURE))
    reader.draft.events[name] = Event(name, law, reader.document.place(key), label)
    return name


def _rules(reader: ValueReader, key: Key, outcome: str, layers: list[str]) -> list[OutcomeRule]:
    document = reader.document
    given = document.get(key)
    if given == "otherwise":
        return [OutcomeRule(outcome, {}, document.place(key))]
    keys = [key]
    if isinstance(given, list) and given:
        keys = [(*key, index) for index in range(len(given))]
    rules = []
    for each in keys:
        states = document.get(each)
        if not isinstance(states, dict) or not states:
            cause = 'An outcome takes states such as {alarm: fails, trip: works}, a list of those, or "otherwise".'
            reader.fault(each, cause)
            continue
        for layer, state in states.items():
            if layer not in layers:
                cause = f'There is no layer "{layer}".{suggestion(layer, layers)}'
                reader.draft.faults.add(document.key_place((*each, layer)), cause)
            elif state not in STATES:
                reader.fault((*each, layer), 'The state of a layer is "works" or "fails".')
        rules.append(OutcomeRule(outcome, states, document.place(each)))
    return rules


def read_consequence(reader: ValueReader, name: str) -> None:
    """Each entry is INITIATOR.OUTCOME, or an OUTCOME alone for that of every initiator."""
    key = ("consequences", name)
    document, draft = reader.document, reader.draft
    keys: list[Key] = [key]
    if isinstance(document.get(key), list) and document.get(key):
        keys = [(*key, index) for index in range(len(document.get(key)))]
    whole_names = {
        f"{tree.initiating_event}.{branch.sequence}": (tree.initiating_event, branch.sequence)
        for tree in draft.above.trees
        for branch in tree.branches
    }
    members = []
    for each in keys:
        text = reader.name(each)
        initiating_event, sequence = whole_names.get(text, (None, text))
        members.append(Member(initiating_event, sequence, document.place(each)))
    draft.above.consequences.append(Consequence(name, "", members, document.key_place(key)))
