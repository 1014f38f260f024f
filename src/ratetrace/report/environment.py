"""The templates, with all that they may call."""

from __future__ import annotations

import re
from functools import partial
from itertools import islice
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from ratetrace.audit.manifest import Provenance
from ratetrace.audit.results import Results
from ratetrace.base.faults import Place
from ratetrace.base.inexact import interval_words
from ratetrace.base.number_formats import (
    chance,
    counted,
    exposure,
    figure,
    percent,
    readable_step,
    stated,
)
from ratetrace.base.tables import Row, split_names
from ratetrace.base.terminal import printable
from ratetrace.base.verdicts import verdict_words
from ratetrace.report import selection, wording
from ratetrace.report.anchors import anchor
from ratetrace.report.compiled_templates import COMPILED
from ratetrace.report.event_tree_drawing import event_tree_drawing
from ratetrace.report.model_charts import curve_plot, histogram_plot
from ratetrace.report.model_view import data_under
from ratetrace.report.raw_rows import places_of
from ratetrace.report.strips import AGAINST_TARGET, against_target, strips_for
from ratetrace.report.tree_drawing import TreeDrawing

_OF_ANY_DICT = frozenset(dir(dict))


class _RowEnvironment(Environment):
    """`row.name` is nearly always a cell. Jinja would look for an attribute first, and fail slowly."""

    def getattr(self, obj: Any, attribute: str) -> Any:
        if type(obj) is dict and attribute in obj and attribute not in _OF_ANY_DICT:
            return obj[attribute]
        return super().getattr(obj, attribute)


def _prose(text: str) -> Markup:
    """With `code` as code, and no line break inside 2.5e-4 or 95 %."""
    marked = re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(_finalise(text))))
    marked = re.sub(r"\d[\d.]*e-\d+", r'<span class="whole">\g<0></span>', marked)
    return Markup(re.sub(r"\d[\d.]* %", r'<span class="whole">\g<0></span>', marked))


def _finalise(value: Any) -> Any:
    """Every value that a template prints passes through here."""
    if value is None:
        return "–"
    if not isinstance(value, str) or isinstance(value, Markup):
        return value
    if len(value) > selection.CELL_CHARACTERS:
        value = value[: selection.CELL_CHARACTERS] + " … (cut short)"
    return printable(value)


def _whole(count: int | None) -> str:
    if count is None:
        return "–"
    return f"{count:,}"


def _place(row: Row) -> str:
    return str(Place(row["file"], row["line"], sheet=row.get("sheet")))


def _first_lines(part: Row) -> list[int]:
    """Of a row of lineage.csv: those that the report has, and one more if there are more."""
    return [place.line for place in islice(places_of(part), selection.RAW_ROWS_PER_ROLE + 1)]


def environment_for(results: Results, made: Provenance) -> Environment:
    """Users' text is escaped wherever a template prints it."""
    environment = _RowEnvironment(
        loader=PackageLoader("ratetrace.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_finalise,
        lstrip_blocks=True,
        auto_reload=False,
        bytecode_cache=COMPILED,
    )
    environment.filters |= {
        "figure": figure,
        "percent": percent,
        "chance": chance,
        "stated": stated,
        "prose": _prose,
        "readable_step": readable_step,
        "counted": counted,
        "names": split_names,
        "whole": _whole,
        "verdict_words": verdict_words,
        "interval_words": interval_words,
        "group_name": wording.group_name,
        "interval_kind": wording.interval_kind,
        "first_lines": _first_lines,
    }
    environment.globals |= {
        "rows": results.rows,
        "row": results.row,
        "anchor": anchor,
        "exposure_words": exposure,
        "place": _place,
        "data_under": partial(data_under, results),
        "tree": partial(TreeDrawing, results),
        "event_tree": partial(event_tree_drawing, results),
        "curve_plot": curve_plot,
        "histogram_plot": histogram_plot,
        "strips_for": strips_for,
        "against_target": against_target,
        "target_axis": AGAINST_TARGET.axis(),
        "most": selection,
        "words": wording,
        "made": made,
        "settings": made.settings,
    }
    # Imported once, and not by each of a thousand top events.
    environment.globals["p"] = environment.get_template("parts.html").module
    return environment
