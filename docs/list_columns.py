"""Print columns.md from the tables' declarations. `make reference` runs it."""

from ratetrace.audit.tables import CHANGE_TABLES, PUBLISHED
from ratetrace.base.tables import ATTRIBUTES, Table
from ratetrace.quantify.tables import OF_MEASURE

_INTRODUCTION = """# Result tables

This page lists every table that a run writes to `data/processed/`, and what each column means. Most readers need only
[top_events.csv](#top_eventscsv), [rates.csv](#ratescsv) and [findings.csv](#findingscsv).

- An empty cell is a figure that does not apply. Several names in one cell are separated by semicolons.
- A table's **key** is the columns that tell its rows apart. Where it "may repeat", two rows can have the same key.
- The unit **result** is that of the top event: a probability, or per year for a frequency.

`make reference` writes this page from the code."""


def _section(table: Table) -> list[str]:
    summary = f"{table.title}."
    if table in CHANGE_TABLES:
        summary += " Written only if the study has a baseline."
    if table.key:
        names = ["any further labels" if name == ATTRIBUTES else f"`{name}`" for name in table.key]
        repeats = " (may repeat)" if table.key_may_repeat else ""
        summary += f" Key{repeats}: {', '.join(names)}."
    lines = ["", f"## {table.file}", "", summary, ""]
    lines += ["| column | unit | meaning |", "| --- | --- | --- |"]
    for column in table.columns:
        unit = "result" if column.unit == OF_MEASURE else column.unit
        lines.append(f"| `{column.name}` | {unit} | {column.description} |")
    return lines


def page() -> str:
    """The Markdown, with a section for each published table."""
    lines = [_INTRODUCTION]
    for table in PUBLISHED:
        lines += _section(table)
    return "\n".join(lines)


if __name__ == "__main__":
    print(page())
