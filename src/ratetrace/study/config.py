"""A study's config/config.yaml: the settings of every stage in one mapping."""

from __future__ import annotations

from typing import Any, Literal, TypeVar

from pydantic import Field, ValidationError

from ratetrace.base.accepted_findings import Acceptance
from ratetrace.base.faults import Fault, InputError, Place
from ratetrace.base.schema import Schema
from ratetrace.intake.settings import IntakeSettings
from ratetrace.rates.settings import RateSettings
from ratetrace.uncertainty.settings import AnalysisSettings

S = TypeVar("S", bound=Schema)


class Config(AnalysisSettings, RateSettings, IntakeSettings):
    """The settings of a ratetrace study."""

    format: Literal[1] = Field(description="The version of the file's format.")
    title: str = Field(
        "Reliability study", coerce_numbers_to_str=True, description="The report's title."
    )
    baseline: str | None = Field(
        None, description="A release to compare the results with, such as releases/2025."
    )
    accepted: list[Acceptance] = Field(
        [], description="Findings that were looked at. They move to a list of their own."
    )


def default_config() -> Config:
    """The settings outside a study. They need no checking, and setting the checks up takes a while."""
    return Config.model_construct(format=1)


def from_options(schema: type[S], options: dict[str, Any]) -> S:
    """Validate the command-line options that were given. A fault names the flag."""
    given = {name: value for name, value in options.items() if value is not None}
    try:
        return schema.model_validate(given)
    except ValidationError as error:
        raise InputError(_faults_of_flags(error)) from None


def _faults_of_flags(error: ValidationError) -> list[Fault]:
    """One for each flag: its first problem."""
    causes: dict[Place | None, str] = {}
    # Backwards, so that an earlier problem overwrites a later one.
    for problem in reversed(error.errors()):
        flag = None
        if problem["loc"]:
            key = str(problem["loc"][0])
            flag = Place("--" + key.replace("_", "-"))
        causes[flag] = problem["msg"].removeprefix("Value error, ").rstrip(".") + "."
    return [Fault(flag, cause) for flag, cause in causes.items()]


def with_options(config: Config, options: dict[str, Any]) -> Config:
    """The config with the command-line options that were given in place of its own keys."""
    if all(value is None for value in options.values()):
        return config
    checked = from_options(Config, {"format": 1} | options)
    changes = {name: getattr(checked, name) for name in checked.model_fields_set}
    return config.model_copy(update=changes)
