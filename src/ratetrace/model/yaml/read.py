"""Read a YAML model into a Draft."""

from __future__ import annotations

import re
from dataclasses import replace

from ratetrace.base.schema import as_list
from ratetrace.base.units import DURATION, HOURS_PER_YEAR
from ratetrace.base.yamlfile import Document, read_document
from ratetrace.model.core.types import Initiator
from ratetrace.model.draft import Draft, SourceFile
from ratetrace.model.yaml.event_trees import read_consequence, read_event_tree
from ratetrace.model.yaml.events import read_common_cause, read_event
from ratetrace.model.yaml.gates import read_gate, read_top
from ratetrace.model.yaml.markov_models import read_markov_model
from ratetrace.model.yaml.schema import ModelFile
from ratetrace.model.yaml.values import ValueReader

_PER_YEAR = re.compile(r"(per|/) ?(\d+ )?(y|yrs?|years?)\b")


def read_yaml(source: SourceFile, draft: Draft) -> None:
    """Fill the draft from the file and those that it names. Raises InputError only if reading cannot go on."""
    draft.files.append(source.name)
    document = read_document(source.path, source.name, draft.faults)
    draft.findings += [replace(finding, model=draft.name) for finding in document.findings]
    if isinstance(document.data, dict) and "format" not in document.data:
        cause = 'The key "format" is missing. Start the file with "format: 1".'
        draft.faults.add(document.place(), cause)
        document.data["format"] = 1
    file = document.parse(ModelFile, salvage=True)
    if file is None:
        draft.faults.raise_if_any()
        return
    draft.method = file.method
    draft.sampling = file.sampling
    draft.operating_hours_per_year = file.operating_hours_per_year
    if file.sequences:
        draft.sequences = True
    elif draft.sequences is None and (file.gates or file.cut_sets):
        draft.sequences = False
    reader = ValueReader(document, draft, set(file.parameters))
    if file.logic or file.cut_sets or file.bindings:
        _read_other_files(reader, file, source)
    draft.title = file.title or draft.title
    draft.note = file.note.strip()
    _read_blocks(reader, file)
    if file.functions:
        from ratetrace.model.functions.layers import add_used_functions

        names = enumerate(as_list(file.functions))
        tables = [
            source.beside(name, document.place(("functions", index))) for index, name in names
        ]
        add_used_functions(tables, draft)


def _read_blocks(reader: ValueReader, file: ModelFile) -> None:
    if file.time is not None:
        _read_time(reader, file)
    chains = {name: read_markov_model(reader, name) for name in file.markov}
    for name in file.events:
        read_event(reader, name, chains)
    for name in file.gates:
        read_gate(reader, ("gates", name), name)
    for name in file.event_trees:
        read_event_tree(reader, name)
    for name in file.consequences:
        read_consequence(reader, name)
    for name in file.common_cause:
        read_common_cause(reader, name)
    for name in file.tops:
        read_top(reader, name)
    # Last, since what a parameter is used for decides how its bounds are fitted.
    for name in file.parameters:
        if parameter := reader.parameter(("parameters", name), name):
            reader.draft.parameters[name] = parameter
    _find_calendar_years(reader.document, reader.draft)
    for case, overrides in file.cases.items():
        _read_case(reader, case, list(overrides))


def _read_time(reader: ValueReader, file: ModelFile) -> None:
    reader.draft.time_place = reader.document.place(("time",))
    if str(file.time).strip().lower() == "steady":
        reader.draft.time = "steady"
    else:
        reader.draft.time = reader.value(("time",), "mission time", DURATION)


def _read_case(reader: ValueReader, case: str, names: list[str]) -> None:
    draft = reader.draft
    for name in names:  # only a parameter that exists can be overridden
        draft.used_parameters.append((name, reader.document.key_place(("cases", case, name))))
    draft.cases[case] = {}
    for name in names:
        if parameter := reader.parameter(("cases", case, name), name):
            draft.cases[case][name] = parameter


def _find_calendar_years(document: Document, draft: Draft) -> None:
    """Warn of each "per year" in a model that has an initiator and an operating year of its own length."""
    hours = draft.operating_hours_per_year
    if hours == HOURS_PER_YEAR:
        return
    if not any(isinstance(event.law, Initiator) for event in draft.events.values()):
        return
    message = (
        f'"Per year" here is per 8,760 hours, while results are per {hours:,.6g} operating hours, '
        f"so an initiator counts {hours / HOURS_PER_YEAR:.3g} times as often as written."
    )
    advice = f'If it is meant per operating year, write "per {hours:.6g} h".'
    for key, _, _ in document.places_under(("events", "parameters", "event_trees")):
        if key[-1] != "label" and _PER_YEAR.search(document.text(key) or ""):
            _block, name, *_ = key
            draft.find("warning", "operating_year", str(name), message, advice, document.place(key))


def _read_other_files(reader: ValueReader, file: ModelFile, source: SourceFile) -> None:
    """Without these files every name in them would be reported as undefined, so a missing one stops here."""
    # Most models name no other file, and need not wait for these imports.
    from ratetrace.model.openpsa.read import read_openpsa
    from ratetrace.model.tables.bindings import apply_bindings, read_bindings
    from ratetrace.model.tables.cut_sets import read_cut_sets

    document = reader.document
    draft = reader.draft

    def files_under(key: str) -> list[SourceFile]:
        names = as_list(getattr(file, key))
        return [
            source.beside(name, document.place((key, index))) for index, name in enumerate(names)
        ]

    bindings = []
    for table in files_under("bindings"):
        bindings += read_bindings(table, draft)
    reader.names |= {row.name for row in bindings if row.is_parameter}
    if file.logic:
        read_openpsa(files_under("logic"), draft, replaced=reader.names)
    cut_sets = file.cut_sets
    if isinstance(cut_sets, str):
        cut_sets = {"top": cut_sets}
    for gate, name in cut_sets.items():
        read_cut_sets(source.beside(name, document.place(("cut_sets", gate))), gate, draft)
    reader.names |= set(draft.parameters)
    for row in bindings:
        defined = file.parameters if row.is_parameter else file.events
        if row.name in defined:
            cause = f'"{row.name}" is bound here and also defined in {source.name}.'
            draft.faults.add(row.place, cause)
    apply_bindings(bindings, draft, reader.names)
