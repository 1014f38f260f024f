"""The `events` and `common_cause` blocks of a YAML model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ratetrace.base.faults import suggestion
from ratetrace.base.units import PURE
from ratetrace.model.core.laws import FIELDS, law_of
from ratetrace.model.core.types import Chain, Event, Expr, House, Law
from ratetrace.model.draft import CommonCause
from ratetrace.model.yaml.schema import CommonCauseSpec, EventSpec
from ratetrace.model.yaml.values import ValueReader

Chains = Mapping[str, Chain | None]
"""The entries of the `markov` block; None for one that has a fault."""


def read_event(reader: ValueReader, name: str, chains: Chains) -> None:
    """Define the event in the draft. It takes the place of an imported one, whose label it may keep."""
    key = ("events", name)
    draft = reader.draft
    event = reader.document.parse(EventSpec, key)
    if event is None:
        draft.broken.add(name)
        return
    fields = [field for field in FIELDS if field in event.model_fields_set]
    given = {field: reader.field(key, name, field) for field in fields}
    law = _law(reader, name, event, given, chains)
    if law is None:
        draft.broken.add(name)
        return
    label = event.label
    if not label and name in draft.events:
        label = draft.events[name].label
    places = {field: reader.document.place((*key, field)) for field in fields}
    if "lambda_du" in places:
        places["rate"] = places["lambda_du"]
    draft.events[name] = Event(name, law, reader.document.place(key), label, places)


def _law(
    reader: ValueReader, name: str, event: EventSpec, given: Mapping[str, Expr], chains: Chains
) -> Law | None:
    key = ("events", name)
    if event.markov is not None and event.state is None and not given:
        if event.markov not in chains:
            hint = suggestion(event.markov, chains)
            reader.fault((*key, "markov"), f'There is no Markov model "{event.markov}".{hint}')
        return chains.get(event.markov)
    if event.state is not None and event.markov is None and not given:
        return House(event.state)
    if event.markov is not None or event.state is not None:
        given = {}  # two kinds of law get the same message as none
    try:
        return law_of(given)
    except ValueError as error:
        reader.fault(key, f'Event "{name}": {error}')
        return None


def read_common_cause(reader: ValueReader, name: str) -> None:
    """Add the group to the draft. Its members are checked when the model is assembled."""
    key = ("common_cause", name)
    group = reader.document.parse(CommonCauseSpec, key)
    if group is None:
        return
    members = tuple(reader.name((*key, "members", index)) for index in range(len(group.members)))
    models = [model for model in ("beta", "mgl", "alpha") if getattr(group, model) is not None]
    if len(models) != 1:
        reader.fault(key, "A common-cause group takes exactly one of beta, mgl and alpha.")
        return
    model: Any = models[0]
    if group.staggered is not None and model != "alpha":
        cause = '"staggered" says how alpha factors were estimated. To stagger tests, give the members a "first_test".'
        reader.fault((*key, "staggered"), cause)
        return
    if group.beta_d is not None and model != "beta":
        reader.fault((*key, "beta_d"), '"beta_d" goes with "beta".')
        return
    beta_d = None
    if group.beta_d is not None:
        beta_d = reader.value((*key, "beta_d"), f"{name}.beta_d", PURE)
    if model == "beta":
        factors = [reader.value((*key, "beta"), f"{name}.beta", PURE)]
    else:
        factors = [
            reader.value((*key, model, index), f"{name}.{model}{index + 1}", PURE)
            for index in range(len(getattr(group, model)))
        ]
    if group.staggered:
        model = "staggered alpha"
    place = reader.document.place(key)
    reader.draft.groups.append(
        CommonCause(
            name, members, model, tuple(factors), place, beta_d=beta_d, share_of=group.share_of
        )
    )
