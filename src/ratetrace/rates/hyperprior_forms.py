"""The way of writing what `two_stage` believes of the spread between installations before it sees any counts."""

from __future__ import annotations

import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from ratetrace.base.schema import Schema
from ratetrace.base.units import DURATION, NUMBER, PURE, parse_unit
from ratetrace.rates.prior_forms import GammaPrior


def _parse_gamma(text: Any) -> Any:
    """Turn `gamma(0.1, 1)` or `exponential(1)` into a shape and a rate."""
    if not isinstance(text, str):
        return text
    plain = text.replace(" ", "").lower()
    if gamma := re.fullmatch(rf"gamma\((?P<shape>{NUMBER}),(?P<rate>{NUMBER})\)", plain):
        return {"shape": float(gamma["shape"]), "rate": float(gamma["rate"])}
    if exponential := re.fullmatch(rf"exponential\((?P<rate>{NUMBER})\)", plain):
        return {"shape": 1.0, "rate": float(exponential["rate"])}
    raise ValueError(f'Write "{text}" as "gamma(shape, rate)" or "exponential(rate)".')


GammaOrText = Annotated[
    GammaPrior, BeforeValidator(_parse_gamma, json_schema_input_type=GammaPrior | str)
]


class Hyperprior(Schema):
    """Installations' rates are Gamma(α, β), or Beta(α, β) per demand. What is left out keeps its default."""

    alpha: GammaOrText | None = Field(
        None, description='The prior of α, such as "exponential(1)". Default: density 1/(1 + α)².'
    )
    beta: GammaOrText | None = Field(
        None, description='The prior of β, such as "gamma(0.1, 1)". Default: flat in ln(α/β).'
    )
    unit: str | None = Field(
        None,
        description="The unit of the rates that `beta` is for, such as `per 1000 h` or `per demand`.",
    )

    @model_validator(mode="after")
    def _beta_has_a_unit(self) -> Self:
        if self.beta and not self.unit:
            raise ValueError(
                'β depends on the unit of the rates. Add `unit`, such as "per 1000 h" or "per demand".'
            )
        if self.unit and not self.beta:
            raise ValueError("Only `beta` has a unit. State it, or leave `unit` out.")
        if self.unit and parse_unit(self.unit).dimension == DURATION:
            raise ValueError(f'The unit is that of a rate: "per {self.unit}", not "{self.unit}".')
        return self

    def for_basis(self, per_demand: bool) -> Hyperprior:
        """With β in hours or in demands. A `beta` that was stated for the other basis is left out."""
        if not self.beta or not self.unit:
            return self
        unit = parse_unit(self.unit)
        if (unit.dimension == PURE) != per_demand:
            return Hyperprior(alpha=self.alpha)
        beta = GammaPrior(shape=self.beta.shape, rate=self.beta.rate * unit.convert(1.0))
        return Hyperprior(alpha=self.alpha, beta=beta, unit="per demand" if per_demand else "per h")

    def __str__(self) -> str:
        alpha, beta = "density 1/(1 + α)² for α", "flat in ln(α/β)"
        if self.alpha:
            alpha = f"Gamma({self.alpha.shape:.6g}, {self.alpha.rate:.6g}) for α"
        if self.beta:
            beta = f"Gamma({self.beta.shape:.6g}, {self.beta.rate:.6g}) for β, rates {self.unit}"
        return f"{alpha}; {beta}"
