"""Parameters that a YAML model states as a value with bounds or as a distribution."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from ratetrace.base.units import PURE, parse_quantity, parse_unit
from ratetrace.model.core.types import Number
from ratetrace.model.values.distributions import check_distribution, error_factor_sigma
from ratetrace.model.yaml.schema import LognormalSpec, StatedParameter
from ratetrace.rates.distributions.families import PARAMETER_NAMES, Distribution, Uncertain
from ratetrace.rates.distributions.fit_stated import from_stated
from ratetrace.rates.distributions.moments import lognormal_of_mean


class _Quantities:
    """Reads the numbers of one parameter, which must all be of one kind."""

    def __init__(self, unit: str | None) -> None:
        self.unit = parse_unit(unit) if unit else None
        self.dimension = self.unit.dimension if self.unit else None
        self.bare = False
        """Whether a number has come without a unit. A 0 needs none."""

    def read(self, given: Any, inverse: bool = False) -> float:
        """The number in hours or per hour. An `inverse` one, such as a gamma's rate, has the inverse unit."""
        value, dimension = parse_quantity(str(given))
        if dimension is None and self.unit:
            if inverse:
                return value / self.unit.convert(1.0)
            return self.unit.convert(value)
        if dimension is None:
            self.bare = self.bare or value != 0
        else:
            if inverse:
                dimension = -dimension
            if self.dimension not in (None, dimension):
                raise ValueError(
                    f'"{given}" is not the same kind of quantity as the rest of this parameter.'
                )
            self.dimension = dimension
        if self.bare and self.dimension is not None:
            raise ValueError(
                'Some of these numbers have a unit and some have none. Give each one, or use "unit".'
            )
        return value


def read_stated(spec: StatedParameter, confidence: float, use: int | None) -> Number | Uncertain:
    """The parameter as a constant, or as a state of knowledge if it has any spread. Raises ValueError.

    `use` is the dimension that the parameter's place in the model calls for, if known.
    """
    forms = [name for name in ("value", *PARAMETER_NAMES) if getattr(spec, name) is not None]
    bounds = [bound for bound in (spec.lower, spec.upper) if bound is not None]
    if len(forms) != 1:
        raise ValueError(
            f"A parameter takes exactly one of value, {', '.join(PARAMETER_NAMES)} and data."
        )
    if len(bounds) == 1 or (bounds and forms != ["value"]):
        raise ValueError('"lower" and "upper" go together, and only with "value".')
    quantities = _Quantities(spec.unit)
    if forms == ["value"]:
        value = quantities.read(spec.value)
        if not bounds:
            return Number(value, quantities.dimension)
        lower, upper = map(quantities.read, bounds)
        return _bounded(value, lower, upper, confidence, quantities.dimension, use)
    distribution = _distribution(forms[0], getattr(spec, forms[0]), quantities)
    check_distribution(distribution)
    if distribution.variance == 0:
        return Number(distribution.mean, quantities.dimension)
    return Uncertain.of(distribution, confidence, quantities.dimension)


def _bounded(
    value: float,
    lower: float,
    upper: float,
    confidence: float,
    dimension: int | None,
    use: int | None,
) -> Number | Uncertain:
    if not lower <= value <= upper:
        raise ValueError("The value must lie between lower and upper.")
    if lower == upper:
        return Number(value, dimension)
    is_probability = dimension == PURE or (dimension is None and use == PURE)
    fitted = from_stated(value, lower, upper, confidence, is_probability)
    return replace(fitted, dimension=dimension)


def _distribution(family: str, given: Any, quantities: _Quantities) -> Distribution:
    if family == "gamma":
        return Distribution(family, (given.shape, quantities.read(given.rate, inverse=True)))
    if family == "beta":
        if quantities.unit and quantities.unit.convert(1.0) != 1:
            raise ValueError(
                "A beta distribution lies between 0 and 1 and cannot be scaled by a unit."
            )
        return Distribution(family, (given.a, given.b))
    if family == "lognormal":
        return _lognormal(given, quantities)
    values = [quantities.read(getattr(given, name)) for name in PARAMETER_NAMES[family]]
    return Distribution(family, tuple(values))


def _lognormal(given: LognormalSpec, quantities: _Quantities) -> Distribution:
    """σ comes from the error factor, or is √ln(1 + (sd/mean)²)."""
    mean = quantities.read(given.mean)
    if (given.sd is None) == (given.error_factor is None):
        raise ValueError('A lognormal takes "mean" and exactly one of "sd" and "error_factor".')
    if mean <= 0:
        raise ValueError("The mean of a lognormal must be above 0.")
    if given.error_factor is not None:
        return lognormal_of_mean(mean, error_factor_sigma(given.error_factor))
    ratio = quantities.read(given.sd) / mean
    sigma = math.sqrt(math.log1p(ratio * ratio))
    # A negative sd keeps its sign, so that it is refused like any other.
    return lognormal_of_mean(mean, math.copysign(sigma, ratio))
