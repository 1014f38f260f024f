"""The ways of writing a selector and a prior, as a block of keys or as one line of text."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, PositiveFloat, model_validator

from ratetrace.base.faults import suggestion
from ratetrace.base.schema import Schema, as_list
from ratetrace.base.units import DURATION, NUMBER, parse_unit
from ratetrace.rates.distribution_forms import (
    ERROR_FACTOR,
    Beta,
    Gamma,
    Lognormal,
    Normal,
    Triangular,
    Uniform,
)

Where = dict[str, list[str]]
"""For each column, the values that a row may have."""


def _label_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).strip()


def as_where(selector: Mapping[str, Any]) -> Where:
    """A selector with a list of distinct labels for each column. Labels are text, whatever YAML made of them."""
    where = {}
    for column, given in selector.items():
        labels = [_label_text(value) for value in as_list(given)]
        where[column] = list(dict.fromkeys(labels))
    return where


def describe(where: Where) -> str:
    """A selector as messages show it: `component = pump or valve, source = OREDA`."""
    conditions = []
    for column, values in where.items():
        choices = " or ".join(value or "(blank)" for value in values)
        conditions.append(f"{column} = {choices}")
    return ", ".join(conditions)


def _plain_values(selector: dict[str, Any]) -> dict[str, Any]:
    for column, value in selector.items():
        values = value if isinstance(value, list) else [value]
        if not values or any(isinstance(one, list) or one == {} for one in values):
            raise ValueError(f'"{column}" needs a value or a list of values.')
    return selector


Selector = Annotated[dict[str, Any], AfterValidator(_plain_values)]


class GammaPrior(Gamma[PositiveFloat]):
    """Its mean is shape / rate. `rate` is in the inverse of the prior's unit: years, for `per year`."""


class NormalPrior(Normal[PositiveFloat]):
    """A mean and a standard deviation, both above 0."""


class LognormalPrior(Lognormal[PositiveFloat]):
    """A mean, and either `error_factor` or `sd`. Unlike a model's parameter, a prior must have some spread."""

    error_factor: float | None = Field(None, gt=1, description=ERROR_FACTOR)
    sd: float | None = Field(None, gt=0)

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if (self.sd is None) == (self.error_factor is None):
            raise ValueError("A lognormal needs either `sd` or `error_factor`.")
        return self


class Ordered(Schema):
    """Points of a distribution, declared from the lowest to the highest."""

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        points = {name: value for name, value in self if value is not None}
        values = list(points.values())
        if values != sorted(values) or values[0] == values[-1]:
            raise ValueError(f"{', '.join(points)} must rise in that order.")
        return self


class UniformPrior(Uniform[float], Ordered):
    """A lowest value of 0 or more, and a highest above it."""

    min: float = Field(ge=0)


class TriangularPrior(Triangular[float], Ordered):
    """A lowest value of 0 or more, a most likely one and a highest."""

    min: float = Field(ge=0)


class Range(Ordered):
    """The ends of an interval, with or without the mean between them."""

    lower: float = Field(ge=0)
    mean: float | None = Field(None, gt=0)
    upper: float


class Constrained(Schema):
    """Either a `mean`, or the `data` to take it from."""

    mean: float | None = Field(None, gt=0, description="The prior's mean.")
    data: Selector | None = Field(None, description="Rows whose mean is the prior's mean.")

    @model_validator(mode="after")
    def _one_mean(self) -> Self:
        if (self.mean is None) == (not self.data):
            raise ValueError("A constrained prior needs either `mean` or `data`.")
        return self


class Prior(Schema):
    """What was believed before the site's own records. Exactly one key besides `unit`."""

    gamma: GammaPrior | None = None
    beta: Beta | None = None
    lognormal: LognormalPrior | None = None
    normal: NormalPrior | None = None
    uniform: UniformPrior | None = None
    triangular: TriangularPrior | None = None
    range: Range | None = Field(
        None, description="A handbook's interval, at the study's confidence."
    )
    constrained: Constrained | None = Field(
        None, description="The least informative prior that has a given mean."
    )
    two_stage: Selector | None = Field(
        None, description="Other rows, whose two-stage spread between installations is the prior."
    )
    data: Selector | None = Field(
        None, description="Other rows of the study, such as `{source: OREDA}`."
    )
    unit: str | None = Field(
        None, description="Such as `per year`. Default: per hour, or per demand."
    )

    @property
    def selector(self) -> dict[str, Any] | None:
        """The rows that the prior comes from, if it comes from rows."""
        if self.constrained:
            return self.constrained.data
        return self.two_stage or self.data

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = [name for name, value in self if value and name != "unit"]
        if len(forms) != 1:
            raise ValueError(f"A prior needs exactly one of {', '.join(_POSITIONS)} and data.")
        if self.unit and (self.selector or self.beta):
            raise ValueError("This prior takes no unit.")
        if self.unit and parse_unit(self.unit).dimension == DURATION:
            raise ValueError(
                f'The unit of a prior is that of a rate: "per {self.unit}", not "{self.unit}".'
            )
        return self


_POSITIONS: dict[str, list[tuple[str, ...]]] = {
    "gamma": [("shape", "rate")],
    "beta": [("a", "b")],
    "lognormal": [],  # the second number could be sd or error_factor, so both need names
    "normal": [("mean", "sd")],
    "uniform": [("min", "max")],
    "triangular": [("min", "mode", "max")],
    "range": [("lower", "upper"), ("lower", "mean", "upper")],
    "constrained": [("mean",)],
    "two_stage": [],
}
"""For each form, what its numbers can mean when they are given without names."""


def _pairs(text: str) -> dict[str, str]:
    # A comma inside a value, as in "Smith, 8th ed.", starts no new pair.
    pairs = [part.partition("=") for part in re.split(r",(?=[^,=]*=)", text)]
    return {name.strip(): value.strip() for name, _, value in pairs}


def _by_position(form: str, inside: str, text: str) -> dict[str, str]:
    """Name the numbers `inside` the brackets of the prior `text`."""
    values = [value.strip() for value in inside.split(",")]
    for names in _POSITIONS[form]:
        if len(names) == len(values):
            return dict(zip(names, values, strict=True))
    wanted = " or ".join(f"{form}({', '.join(names)})" for names in _POSITIONS[form])
    raise ValueError(f'Write "{text}" as {wanted or "lognormal(mean=..., error_factor=...)"}.')


def parse_prior(text: Any) -> Any:
    """Turn `gamma(1.53, 10.63) per year`, `source=OREDA` or `constrained(source=OREDA)` into the block form."""
    if not isinstance(text, str):
        return text
    call = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*(.*?)\s*", text)
    if not call:
        if "=" in text:
            return {"data": _pairs(text)}
        raise ValueError(
            f'"{text}" is not a prior. Examples: "gamma(1.53, 10.63) per year", "source=OREDA".'
        )
    form, inside, unit = call.groups()
    if form not in _POSITIONS:
        raise ValueError(
            f'"{form}" is not one of {", ".join(_POSITIONS)}.{suggestion(form, _POSITIONS)}'
        )
    if form == "two_stage":
        if "=" not in inside:
            raise ValueError(f'Write "{text}" with the rows to use, as two_stage(source=OREDA).')
        return {form: _pairs(inside), "unit": unit or None}
    given = _pairs(inside) if "=" in inside else _by_position(form, inside, text)
    if form == "constrained" and "mean" not in given:
        return {form: {"data": given}, "unit": unit or None}
    numbers = {}
    for name, value in given.items():
        if not re.fullmatch(f"[+-]?{NUMBER}", value):
            raise ValueError(
                f'"{value}" in the prior is not a number. Name all of its numbers or none.'
            )
        numbers[name] = float(value)
    return {form: numbers, "unit": unit or None}


PriorOrText = Annotated[Prior, BeforeValidator(parse_prior, json_schema_input_type=Prior | str)]
