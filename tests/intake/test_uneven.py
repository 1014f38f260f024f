"""Outages, readings and tests, against counting day by day."""

import datetime as dt
import random

import numpy as np
import pytest

from ratetrace.intake.spans import (
    adjusting_rows,
    cut_by_label,
    exposure_spans,
    exposure_until,
    united,
)
from ratetrace.intake.store import load_evidence, save_evidence
from ratetrace.rates.diagnostics.trend import exposure_between, laplace
from ratetrace.rates.grouping.group_by import group
from ratetrace.rates.grouping.selection import index_of
from ratetrace.rates.results.weibull_table import lifetimes
from tests.intake.study import codes, fates, read, refused, totals

KINDS = "sources: [{files: data/raw/o*, kind: outages}, {files: data/raw/r*, kind: readings}]\n"
READINGS = "sources: [{files: data/raw/r*, kind: readings}]\n"
UNITS = "unit,component,installation,start,end\nP,pump,A,2020-01-01,2020-04-10\n"
FIRST = (dt.date(2020, 1, 1) - dt.date(1970, 1, 1)).days * 24


def day(number):
    return dt.date(2020, 1, 1) + dt.timedelta(number)


def grouped(intake, by=(), **where):
    index = index_of(intake.evidence)
    return group(index, index.select(where, None), list(by))


@pytest.mark.parametrize("seed", range(6))
def test_against_counting_day_by_day(tmp_path, seed):
    draw = random.Random(seed)
    units, outages, readings = [], [], []
    hours = {}
    for unit in range(8):
        edges = sorted(draw.sample(range(100), 4))
        units += [
            (unit, "xy"[unit % 2], "AB"[unit // 4], *edges[at : at + 2])
            for at in (0, 1, 2)
            if at != unit % 4
        ]
        hours[unit] = np.full(100, 24.0)
    for _ in range(10):
        start = draw.randrange(99)
        end = start + draw.randrange(1, 15)
        scope = draw.choice(
            [(draw.randrange(8), "", ""), ("", "", draw.choice("AB")), ("", "x", "A")]
        )
        outages.append((*scope, start, end))
        for unit, component, site, _, _ in units:
            if all(
                wanted in ("", own)
                for wanted, own in zip(scope, (unit, component, site), strict=True)
            ):
                hours[unit][start:end] = 0
    for unit in (0, 5):
        hours[unit][:], counter = 0, 1000
        days = sorted(draw.sample(range(100), 6))
        for before, after in zip([days[0], *days], days, strict=False):
            hours[unit][before:after] = draw.randrange(24)
            counter += hours[unit][before:after].sum()
            readings.append(f"{unit},{day(after)},{counter}\n")
    draw.shuffle(readings)

    def text(rows):
        return "unit,component,installation,start,end\n" + "".join(
            f"{u},{c},{i},{day(a)},{day(b)}\n" for u, c, i, a, b in rows
        )

    config = KINDS + f"window: {{start: {day(10)}, end: {day(85)}}}"
    intake = read(
        tmp_path,
        config,
        units=text(units),
        o=text(outages),
        r="unit,date,operating_hours\n" + "".join(readings),
    )
    save_evidence(intake.evidence, tmp_path / "stored")
    evidence = load_evidence(tmp_path / "stored")
    for number, period in evidence.populations.values.iterrows():
        first, last = (round((period[name] - FIRST) / 24) for name in ("start", "end"))
        daily = hours[int(evidence.populations.labels["unit"][number])][first:last]
        assert period["exposure"] == pytest.approx(daily.sum(), abs=1e-9)
        noons = FIRST + 24 * np.arange(first, last) + 12
        if daily.sum():
            mean = np.average(noons, weights=daily)
            assert period["time_mean"] == pytest.approx(mean, rel=1e-12)
            assert period["time_variance"] == pytest.approx(
                np.average((noons - mean) ** 2, weights=daily) + 48
            )
        _, *spans = exposure_spans(evidence, np.array([number]))
        assert exposure_between(np.append(noons - 12, period["end"]), *spans) == pytest.approx(
            daily, abs=1e-9
        )
        assert exposure_until(evidence, np.full(len(noons), number), noons + 12) == pytest.approx(
            np.cumsum(daily)
        )
    cited = evidence.adjustments.values.iloc[
        adjusting_rows(evidence, np.arange(len(evidence.populations)))
    ]
    rows = intake.tables()["rows"].query("status == 'used' and kind != 'inventory'")
    assert set(zip(cited["file"], cited["line"], strict=True)) == set(
        zip(rows["file"], rows["line"], strict=True)
    )


@pytest.mark.parametrize("seed", range(20))
def test_shared_outages_are_counted_once_for_each_period_of_a_label(seed):
    draw = np.random.default_rng(seed)

    def some(count, longest):
        start = draw.integers(0, 100, count).astype(float)
        return draw.integers(1, 4, count), start, start + draw.integers(1, longest, count)

    outages, periods, label = united(*some(2 * seed, 6)), some(12, 80), draw.integers(0, 3, 12)
    expected, found = np.zeros((2, 3, 200))
    for own, owner, start, end in zip(label, *periods, strict=True):
        for _, first, last, _ in zip(*outages.take(outages.position == owner), strict=True):
            expected[own, int(max(first, start)) : int(min(last, end))] += 1
    for own, start, end, exposure in zip(*cut_by_label(outages, *periods, label), strict=True):
        found[own, int(start) : int(end)] += exposure / (end - start)
    assert found == pytest.approx(expected, abs=1e-12)


def test_outages_that_need_a_word(tmp_path):
    config = "sources: [{files: data/raw/o.csv, kind: outages}]"
    files = {"units": UNITS, "n": "unit,date\nP,2020-04-02"}
    intake = read(
        tmp_path,
        config,
        **files,
        o="installation,start,end\nA,2020-03-31,\nB,2020-01-01,2020-02-01",
    )
    assert totals(intake) == (1, 90 * 24) and codes(intake) == {"outage_open", "outage_unmatched"}
    assert "names no `unit`" in refused(
        tmp_path, config, o="plant,start,end\nA,2020-01-01,2020-02-01"
    )
    assert "ends before" in refused(tmp_path, config, o="unit,start,end\nP,2020-03-01,2020-02-01")


def test_counters(tmp_path):
    readings = "unit,date,operating_hours\nP,2020-02-01,500\nP,2020-03-01,800\nP,2020-04-01,40"
    message = refused(tmp_path, READINGS, units=UNITS, r=readings, n="unit,date\nP,2020-01-05")
    assert "line 4" in message and "(line 3)" in message and "counter_resets" in message
    intake = read(tmp_path, READINGS + "counter_resets: true")
    assert totals(intake, clock="operating") == (1, 340) and codes(intake) == {
        "failure_outside_readings"
    }
    intake = read(
        tmp_path,
        READINGS,
        d="file,line,decision,reason,operating_hours\nr.csv,4,correct,a lost digit,840",
        r2=readings[:-16],
    )
    assert totals(intake) == (1, 340) and set(fates(intake, "r2.csv").values()) == {"duplicate"}
    assert totals(read(tmp_path, READINGS + "exposure: calendar")) == (1, 2400)


def test_a_counter_of_demands(tmp_path):
    intake = read(
        tmp_path, READINGS, units=UNITS, r="unit,date,demands\nP,2020-01-01,7\nP,2020-07-19,27"
    )
    assert totals(intake, basis="demands") == (0, 10)


def test_tests_and_readings_are_not_taken_for_failures(tmp_path):
    intake = read(tmp_path, units=UNITS, t="Tag,Date,Result\nP,2020-02-01,Pass\nP,2020-03-01,Fail")
    assert (totals(intake, basis="demands"), totals(intake, basis="hours")) == ((1, 2), (0, 2400))
    named = "sources: [{files: data/raw/t.csv, kind: failures}]"
    assert "tests_as_failures" in codes(read(tmp_path, named))
    assert "not one of pass, fail" in refused(tmp_path, t="Tag,Date,Result\nP,2020-02-01,1")
    assert "failures and of readings" in refused(tmp_path, t="Tag,Date,Run hours\nP,2020-02-01,700")
    assert "readings_as_failures" in codes(read(tmp_path, named))


def test_tests_for_different_modes_do_not_add(tmp_path):
    config = "sources: [{files: data/raw/a.csv, set: {failure_mode: FTC}}, "
    config += "{files: data/raw/b.csv, set: {failure_mode: LCP}}]"
    tests = "unit,date,result\nP,2020-02-01,pass\nP,2020-03-01,pass\n"
    intake = read(
        tmp_path,
        config.replace("set:", "kind: tests, set:"),
        units=UNITS,
        a=tests + "P,2020-04-01,fail",
        b=tests,
    )
    groups = grouped(intake, ["failure_mode"], basis="demands")
    assert list(
        zip(groups.labels["failure_mode"], groups.failures, groups.exposure, strict=True)
    ) == [("FTC", 1, 3), ("LCP", 0, 2)]
    assert grouped(intake, basis="demands", failure_mode="LCP").exposure.tolist() == [2]


def test_trend_and_lifetimes_go_by_the_exposure(tmp_path):
    """The unit stands still for the first 60 of its 100 days, so failures round day 80 are no trend."""
    failures = "unit,date\n" + "".join(f"P,{day(number)}\n" for number in (70, 80, 90))
    config = "sources: [{files: data/raw/o.csv, kind: outages}]"
    groups = grouped(
        read(
            tmp_path,
            config,
            units=UNITS,
            n=failures,
            o=f"installation,start,end\nA,{day(0)},{day(60)}",
        )
    )
    assert laplace(groups)[0] == pytest.approx([0], abs=1e-9)
    assert lifetimes(groups).age.tolist() == [240]
