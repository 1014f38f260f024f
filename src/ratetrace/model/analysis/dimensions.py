"""Catch a duration used as a rate, or a per-demand figure as a per-hour one.

A dimension is a power of time. A bare number may be in hours, per hour or pure, so each expression has a set of
dimensions that it could have, and only an empty set is a fault.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import reduce

from ratetrace.base.units import DURATION, PURE, RATE
from ratetrace.model.core.expressions import names_in, show, slots
from ratetrace.model.core.laws import DIMENSIONS
from ratetrace.model.core.types import At, Call, Clock, Expr, Model, Number, Ref

Dimensions = frozenset[int]
BARE: Dimensions = frozenset((RATE, PURE, DURATION))
_ANY: Dimensions = frozenset(range(-4, 5))
_ALIKE = ("add", "sub", "min", "max", "mean", "neg", "abs")
"""The functions whose arguments and result all have one dimension."""
UNITS = {DURATION: "h", RATE: "per h", PURE: ""}
_KINDS = {
    DURATION: "a duration",
    RATE: "a rate per hour",
    PURE: "a pure number or a probability per demand",
}


def kind_of(dimensions: Dimensions) -> str:
    """The two plainest of the dimensions, in words for a message."""
    plainest = sorted(dimensions, key=abs)[:2]
    return " or ".join(_KINDS.get(power, f"in hours to the power {power}") for power in plainest)


def _declared(dimension: int | None) -> Dimensions:
    if dimension is None:
        return BARE
    return frozenset([dimension])


def _product(left: Dimensions, right: Dimensions) -> Dimensions:
    return frozenset(a + b for a in left for b in right) & _ANY


def _quotient(left: Dimensions, right: Dimensions) -> Dimensions:
    return frozenset(a - b for a in left for b in right) & _ANY


def dimensions_of(expression: Expr, known: Mapping[str, Dimensions]) -> Dimensions:
    """What the expression could be, given that of the parameters. Raises ValueError where unlike things are added."""
    match expression:
        case Number(_, dimension):
            return _declared(dimension)
        case Ref(name):
            return known.get(name, _ANY)
        case Clock():
            return frozenset([DURATION])
        case At():
            return frozenset([PURE])
    assert isinstance(expression, Call)
    parts = [dimensions_of(argument, known) for argument in expression.arguments]
    if expression.function == "mul":
        return reduce(_product, parts) or _ANY
    if expression.function == "div":
        return reduce(_quotient, parts) or _ANY
    if expression.function in _ALIKE:
        if common := frozenset.intersection(*parts):
            return common
        kinds = " and ".join(dict.fromkeys(kind_of(part) for part in parts if not part >= BARE))
        raise ValueError(f"{show(expression)} mixes {kinds}.")
    return _ANY


def parameter_dimensions(model: Model) -> tuple[dict[str, Dimensions], dict[str, str]]:
    """What each parameter could be, and the fault of each that could be nothing."""
    known: dict[str, Dimensions] = {}
    faults = {}
    for name, parameter in model.parameters.items():
        if parameter.uncertain:
            known[name] = _declared(parameter.uncertain.dimension)
        elif parameter.expression:
            try:
                known[name] = dimensions_of(parameter.expression, known)
            except ValueError as error:
                faults[name] = str(error)
    return known, faults


def _implied(
    expression: Expr, wanted: int, settled: Mapping[str, int]
) -> Iterator[tuple[str, int]]:
    """The parameters whose dimension follows from the expression's being `wanted`."""
    if isinstance(expression, Ref):
        yield expression.name, wanted
    elif isinstance(expression, Call) and expression.function in _ALIKE:
        for argument in expression.arguments:
            yield from _implied(argument, wanted, settled)
    elif isinstance(expression, Call) and expression.function in ("mul", "div"):
        yield from _implied_by_product(expression, wanted, settled)


def _implied_by_product(
    product: Call, wanted: int, settled: Mapping[str, int]
) -> Iterator[tuple[str, int]]:
    """If just one factor is undecided, it has the dimension that the others leave to make up."""
    exact = {name: frozenset([dimension]) for name, dimension in settled.items()}
    undecided = []
    for position, factor in enumerate(product.arguments):
        is_divisor = product.function == "div" and position > 0
        power = -1 if is_divisor else 1
        if _is_count_or_share(factor, wanted):
            continue
        used = names_in(factor)
        if any(name not in settled for name in used):
            undecided.append((factor, power))
            continue
        found = _quietly(factor, exact)
        if len(found) == 1:
            wanted -= power * min(found)
        elif not used or PURE not in found:
            undecided.append((factor, power))
    if len(undecided) == 1:
        factor, power = undecided[0]
        yield from _implied(factor, wanted * power, settled)


def _is_count_or_share(factor: Expr, wanted: int) -> bool:
    """A bare number is a count or a share in a rate or a time. In a probability, one above 1 may be hours."""
    if not isinstance(factor, Number) or factor.dimension is not None:
        return False
    return wanted != PURE or factor.value <= 1


def _quietly(expression: Expr, known: Mapping[str, Dimensions]) -> Dimensions:
    try:
        return dimensions_of(expression, known)
    except ValueError:
        return _ANY


def _uses(model: Model) -> list[tuple[Expr, int]]:
    """The distinct expressions of the model, each with the dimension that its place calls for."""
    uses = []
    for event in model.events.values():
        uses += [(expression, DIMENSIONS[slot]) for slot, expression in slots(event.law)]
    uses += [(constraint.expression, PURE) for constraint in model.constraints]
    if model.time:
        uses.append((model.time, DURATION))
    distinct = dict.fromkeys(uses)
    # A parameter that stands alone is the surest sign, so those come first.
    alone = [(each, wanted) for each, wanted in distinct if isinstance(each, Ref)]
    compound = [(each, wanted) for each, wanted in distinct if not isinstance(each, Ref)]
    return [*alone, *compound]


def settled_dimensions(model: Model) -> dict[str, int]:
    """The dimension of each parameter whose unit or use leaves only one."""
    possible, _ = parameter_dimensions(model)
    settled = {name: min(found) for name, found in possible.items() if len(found) == 1}
    uses = _uses(model)

    def settle(expression: Expr, wanted: int) -> None:
        if any(name not in settled for name in names_in(expression)):
            local = {name: settled[name] for name in names_in(expression) if name in settled}
            for name, dimension in _implied(expression, wanted, local):
                settled.setdefault(name, dimension)

    # The second round has what the first found of the other factors of a product.
    for _round in range(2):
        for expression, wanted in uses:
            settle(expression, wanted)
        for name, parameter in reversed(model.parameters.items()):
            if parameter.expression and name in settled:
                settle(parameter.expression, settled[name])
    return settled
