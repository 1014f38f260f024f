"""Read a model of any format, and bind its `data` parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ratetrace.base.faults import Faults, InputError, Place
from ratetrace.base.file_names import composed
from ratetrace.model.assembly.assemble import assemble, in_order
from ratetrace.model.core.expressions import names_in, rename
from ratetrace.model.core.types import Method, Model, Parameter, Sampling, Top
from ratetrace.model.draft import Draft, SourceFile
from ratetrace.model.event_trees.to_gates import to_gates
from ratetrace.model.values.parse_expression import parse_expression
from ratetrace.rates.distributions.families import Uncertain

YAML_SUFFIXES = (".yaml", ".yml")
OPENPSA_SUFFIXES = (".xml", ".opsa")
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
BASE_SUFFIX = " (base)"


@dataclass(frozen=True)
class Overrides:
    """What the command line says in place of the model file."""

    top: str | None = None
    method: Method | None = None
    sampling: Sampling | None = None
    time: str | None = None
    sequences: bool = False


def read_model(
    source: SourceFile, confidence: float = 0.9, overrides: Overrides | None = None
) -> tuple[Model | None, Draft]:
    """As much of the model as could be read, and the draft with its faults and the files that it names."""
    overrides = overrides or Overrides()
    draft = Draft(composed(source.path.stem), confidence)
    if overrides.sequences:
        draft.sequences = True
    with draft.faults.collect():
        _read_file(source, draft)
        if overrides.time is not None:
            _set_time(draft, overrides.time)
        branches = to_gates(draft, overrides.top)
        model = assemble(draft, overrides.top)
        tops = {name: _overridden(top, overrides) for name, top in model.tops.items()}
        return replace(model, tops=tops, branches=branches), draft
    return None, draft


def _read_file(source: SourceFile, draft: Draft) -> None:
    """Only the reader that is needed is imported, since each brings its own libraries."""
    suffix = source.path.suffix.lower()
    if suffix in YAML_SUFFIXES:
        from ratetrace.model.yaml.read import read_yaml

        read_yaml(source, draft)
    elif suffix in OPENPSA_SUFFIXES:
        from ratetrace.model.openpsa.read import read_openpsa

        read_openpsa([source], draft)
    elif suffix in TABLE_SUFFIXES:
        _read_table(source, draft)
    else:
        cause = "A model is a .yaml file, an Open-PSA .xml file, or a table of safety functions or cut sets."
        raise InputError.at(Place(source.name), cause)


def _read_table(source: SourceFile, draft: Draft) -> None:
    from ratetrace.model.functions.logic import add_as_tops
    from ratetrace.model.functions.read import is_function_table, read_functions
    from ratetrace.model.tables.cut_sets import read_cut_sets

    if is_function_table(source):
        functions = read_functions(source, draft)
        if not functions:
            draft.faults.raise_if_any()
        add_as_tops(draft, functions)
    else:
        read_cut_sets(source, "top", draft)


def _overridden(top: Top, overrides: Overrides) -> Top:
    method = overrides.method or top.method
    if top.measure == "unreliability":  # the approximations are sums over cut sets, and it has none
        method = "exact"
    sampling = overrides.sampling or top.sampling
    return replace(top, method=method, sampling=sampling)


def _set_time(draft: Draft, text: str) -> None:
    draft.time_place = Place("--time")
    if text.strip().lower() == "steady":
        draft.time = "steady"
        return
    if draft.functions:
        cause = "A table of functions is judged over the long run, and takes no time."
        raise InputError.at(Place("--time"), cause)
    try:
        draft.time = parse_expression(text, draft.parameters)
    except ValueError as error:
        raise InputError.at(Place("--time"), str(error)) from None
    draft.use_parameters(draft.time, Place("--time"))


def case_key(case: str, name: str) -> str:
    """What a case's override of a parameter is called beside the model's own parameters."""
    return f"{name} (case {case})"


def all_parameters(model: Model) -> dict[str, Parameter]:
    """The model's parameters and those of its cases, under distinct names."""
    parameters = dict(model.parameters)
    for case, overrides in model.cases.items():
        for name, parameter in overrides.items():
            parameters[case_key(case, name)] = parameter
    return parameters


def bind(model: Model, known: Mapping[str, Uncertain]) -> Model:
    """Give parameters, named as by `all_parameters`, their states of knowledge."""

    def bound(key: str, parameter: Parameter) -> Parameter:
        if key not in known:
            return parameter
        return replace(parameter, expression=None, uncertain=known[key])

    parameters = {name: bound(name, parameter) for name, parameter in model.parameters.items()}
    cases = {}
    for case, overrides in model.cases.items():
        cases[case] = {name: bound(case_key(case, name), each) for name, each in overrides.items()}
    return replace(model, parameters=parameters, cases=cases)


def with_case(model: Model, case: str) -> Model:
    """The model with a what-if case's parameters. An override that names itself means the model's own value."""
    parameters = dict(model.parameters)
    for name, override in model.cases[case].items():
        names_itself = name in names_in(override.expression)
        if override.expression and names_itself and name in model.parameters:
            base = f"{name}{BASE_SUFFIX}"
            parameters[base] = replace(model.parameters[name], name=base)
            override = replace(override, expression=rename(override.expression, {name: base}))
        parameters[name] = override
    faults = Faults()
    parameters = in_order(parameters, faults)
    faults.raise_if_any()
    return replace(model, parameters=parameters, cases={})
