"""Small studies for the tests, and an independent way to total what was read."""

import math
import textwrap
from functools import partial

import pytest

from ratetrace.base.faults import Faults, InputError
from ratetrace.base.yamlfile import read_document
from ratetrace.intake.accounting import ledger
from ratetrace.intake.file_reading import read_alone
from ratetrace.intake.kept_reading import is_worth_keeping, load_reading, save_reading
from ratetrace.intake.read import read_study
from ratetrace.intake.settings import IntakeSettings


def write(root, name, content):
    path = root / "data" / "raw" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).encode())
    return path


def read(root, config="", **files):
    """Keyword arguments are CSV files; the config is YAML."""
    for name, content in files.items():
        write(root, f"{name}.csv", content)
    path = root / "settings.yaml"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(config) or "{}", "utf-8")
    settings = IntakeSettings.model_validate(read_document(path, path.name, Faults()).get(()))
    return read_study(root, settings, reader=partial(by_way_of, root / "reading.pickle"))


def by_way_of(kept, file, default):
    """Each reading is saved and loaded, so that every test of a table's shape tries that too."""
    reading = read_alone(file, default)
    if not is_worth_keeping(reading):
        return reading
    save_reading(reading, default, kept)
    return load_reading(kept, default)


def refused(root, config="", **files):
    with pytest.raises(InputError) as caught:
        read(root, config, **files)
    return str(caught.value)


def totals(intake, **where):
    """(failures, exposure) of the populations and failures with these labels."""
    populations, failures = intake.evidence.populations, intake.evidence.failures
    assert set(where) <= set(populations.labels) | set(failures.labels)

    def chosen(part):
        rows = set(range(len(part.values)))
        for name in where.keys() & set(part.labels):
            rows &= {row for row, label in enumerate(part.labels[name]) if label == where[name]}
        return rows

    kept = chosen(populations)
    counts, owners = failures.values["failures"].tolist(), failures.values["population"].tolist()
    exposure = populations.values["exposure"].tolist()
    count = sum(counts[row] for row in chosen(failures) if owners[row] in kept)
    return count, math.fsum(exposure[row] for row in kept)


def codes(intake):
    return {finding.code for finding in intake.findings}


def fates(intake, file):
    rows = ledger(intake.rows)["rows"]
    rows = rows[rows["file"] == f"data/raw/{file}"]
    return dict(zip(rows["line"], rows["status"], strict=True))


def workbook(root, name, sheets):
    """Write rows of Python values as xlsx, xls or ods."""
    path = write(root, name, b"")
    if name.endswith(".xls"):
        import xlwt

        book = xlwt.Workbook()
        for title, rows in sheets.items():
            sheet = book.add_sheet(title)
            for r, row in enumerate(rows):
                for c, value in enumerate(row):
                    dated = hasattr(value, "year")
                    sheet.write(
                        r,
                        c,
                        value,
                        xlwt.easyxf(num_format_str="yyyy-mm-dd" if dated else "General"),
                    )
        book.save(str(path))
    else:
        import pandas as pd

        with pd.ExcelWriter(path, engine="odf" if name.endswith(".ods") else "openpyxl") as writer:
            for title, rows in sheets.items():
                padded = [row + [None] * (max(map(len, rows)) - len(row)) for row in rows]
                pd.DataFrame(padded, dtype=object).to_excel(
                    writer, sheet_name=title, header=False, index=False
                )
    return path
