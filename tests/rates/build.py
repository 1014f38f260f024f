"""Evidence made by hand, so that these tests do not rest on the file readers."""

import csv
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ratetrace.base.faults import InputError, Place
from ratetrace.intake.evidence import Evidence, EvidenceTable
from ratetrace.rates.grouping.installations import InstallationCounts
from ratetrace.rates.parameters.resolve import resolve
from ratetrace.rates.results.rate_table import rate_table
from ratetrace.rates.settings import DataRequest, EstimateOptions, RateSettings

CASES = Path(__file__).resolve().parents[1] / "cases"
PLACE = Place("models/m.yaml", 7)
SPANS = (
    "exposure calendar_hours operating_hours demands units installations start end aged entry_age"
)
STATED = "lower mode mean upper sd error_factor repair_hours confidence distribution chosen"
OF_FAILURE = ("failure_mode", "severity", "failures", "repair_hours")


def near(expected, rel=1e-9):
    return pytest.approx(expected, rel=rel, abs=0)


def _part(rows, labels, values):
    values = [*values.split(), "file", "sheet", "line"]
    given = [name for row in rows for name in row if name not in values]
    text = {}
    for name in dict.fromkeys([*labels.split(), *given]):
        text[name] = _categorical(tuple(str(row.get(name, "")) for row in rows))
    return EvidenceTable(pd.DataFrame(text), pd.DataFrame(rows).reindex(columns=values))


@cache
def _categorical(texts):
    return pd.Categorical(pd.array(texts, "str"))


def _population(row, file, line):
    row = {"component": "pump", "file": file, "sheet": "", "line": line, "aged": False, **row}
    basis = "demands" if "demands" in row else "hours"
    exposure = row.pop(basis) if basis in row else row["end"] - row["start"]
    return row | {"basis": basis, "exposure": float(exposure)}


def evidence(counts=(), periods=(), records=(), ranges=()):
    """Each argument is the rows of one raw file, the first on line 2. Times are hours; the component is a pump."""
    populations, failures, known = [], [], {}
    for line, row in enumerate(counts, 2):
        shared = {name: value for name, value in row.items() if name not in OF_FAILURE}
        if (key := str(sorted(shared.items()))) not in known:
            known[key] = len(populations)
            populations.append(_population(shared, "counts.csv", line))
        own = {name: row[name] for name in OF_FAILURE if name in row}
        failures.append(
            own | {"population": known[key], "file": "counts.csv", "sheet": "", "line": line}
        )
    served = {}
    for line, row in enumerate(periods, 2):
        served.setdefault(row["unit"], []).append(len(populations))
        populations.append(_population(row, "inventory.csv", line))
    for line, row in enumerate(records, 2):
        row = {"failures": 1, "file": "records.csv", "sheet": "", "line": line, **row}
        owner = next(
            p
            for p in served[row.pop("unit")]
            if populations[p]["start"] <= row["time"] <= populations[p]["end"]
        )
        failures.append(row | {"population": owner})
    usual = {
        "component": "pump",
        "basis": "hours",
        "distribution": "",
        "chosen": True,
        "file": "ranges.csv",
        "sheet": "",
    }
    return Evidence(
        _part(populations, "source component installation unit basis clock", SPANS),
        _part(failures, "failure_mode severity", "population failures repair_hours time"),
        _part(
            [usual | {"line": line} | row for line, row in enumerate(ranges, 2)],
            "source component failure_mode severity basis clock",
            STATED,
        ),
    )


def case_rows(name):
    """The rows of a published table, with numbers as numbers."""
    with (CASES / name).open() as file:
        rows = [{key: value for key, value in row.items() if value} for row in csv.DictReader(file)]
    for row in rows:
        row |= {
            key: float(value)
            for key, value in row.items()
            if key not in ("source", "component", "installation")
        }
        if "hours_per_unit" in row:
            row["hours"] = row["units"] * row.pop("hours_per_unit")
    return rows


def case(name):
    return evidence(case_rows(name))


def sites(failures, exposure, basis="hours"):
    pairs = enumerate(zip(failures, exposure, strict=True))
    return evidence([{"installation": f"site {i}", "failures": n, basis: t} for i, (n, t) in pairs])


def one_group(failures, exposure, per_demand=False):
    """The counts of a single group's installations."""
    return InstallationCounts(
        group=np.zeros(len(failures), np.intp),
        failures=np.asarray(failures, dtype=float),
        exposure=np.asarray(exposure, dtype=float),
        per_demand=np.array([per_demand]),
    )


def fleet(seed, units=30, rate=2e-3):
    """Synthetic inventory and records, with awkward decimals so that the order of a sum would show."""
    random = np.random.default_rng(seed)
    periods, records = [], []
    for i in range(units):
        start, length = random.uniform(0, 1000), random.uniform(100, 3000)
        labels = {
            "component": ("pump", "valve")[i % 2],
            "installation": "ABC"[i % 3],
            "source": "XY"[i % 5 == 0],
        }
        periods.append(
            {
                "unit": f"U{i}",
                "start": start,
                "end": start + length,
                "duty": "ab"[i % 7 < 3],
                **labels,
            }
        )
        for time in random.uniform(start, start + length, random.poisson(rate * length)):
            mode, severity = (
                random.choice(["leak", "noise", "stuck", ""]),
                random.choice(["critical", "degraded"]),
            )
            own = {
                "failure_mode": str(mode),
                "severity": str(severity),
                "repair_hours": random.exponential(8),
            }
            records.append({"unit": f"U{i}", "time": time, **own})
    return periods, records


def table(data, by=None, where=None, config=None, **options):
    return rate_table(
        data, RateSettings(**config or {}), by=by, where=where, options=EstimateOptions(**options)
    )


def rows(*args, **options):
    return table(*args, **options)[0].to_dict("records")


def one(*args, **options):
    [row] = rows(*args, **options)
    return row


def codes(findings):
    return [finding.code for finding in findings]


def parameter(data, selector=None, config=None, **request):
    request = DataRequest(data={"component": "pump"} | (selector or {}), **request)
    return resolve(data, request, RateSettings(**config or {}), PLACE)


def refusal(call, *args, **options):
    with pytest.raises(InputError) as caught:
        call(*args, **options)
    return str(caught.value)
