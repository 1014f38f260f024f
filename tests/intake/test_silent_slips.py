"""Files that can be read, but probably not as they were meant. Each has a clean twin that gives no finding."""

import pytest

from tests.intake.study import codes, read, refused, totals

UNITS = "unit,component,start,end\nP1,pump,2020-01-01,2024-01-01\nP2,pump,2020-01-01,2024-01-01"
RECORD = "unit,date\nP1,2020-03-04"
ORDERS = "record,unit,date,Job\n1,P1,2021-03-04,PM01\n2,P1,2021-04-04,PM03"


def levels(intake):
    return [(finding.level, finding.code) for finding in intake.findings]


@pytest.mark.parametrize(
    ("a", "b", "found"),
    [
        (RECORD, "unit,date,status\nP1,2020-03-04,closed", {"same_unit_and_date"}),
        (RECORD, "unit,date\nP1,2020-03-04 10:30", {"same_unit_and_date"}),
        (RECORD, RECORD, {"identical_rows"}),
        (RECORD, "unit,date\nP2,2020-03-04", set()),
        (RECORD, "unit,date\nP1,2020-03-05", set()),
        (
            "record,unit,date\n004711,P1,2021-03-04",
            "record,unit,date\n4711,P1,2021-03-04",
            {"record_zeros"},
        ),
        ("record,unit,date\n004711,P1,2021-03-04", "record,unit,date\n4712,P2,2021-03-04", set()),
    ],
)
def test_overlapping_exports(tmp_path, a, b, found):
    intake = read(tmp_path, units=UNITS, a=a, b=b)
    assert (totals(intake)[0], codes(intake)) == (2, found)


def test_the_records_of_one_order_do_not_differ_in_zeros(tmp_path):
    config = "sources: [{files: data/raw/a.csv, one_failure_per: [record]}]"
    a = "record,unit,date\n047,P1,2021-03-04\n047,P1,2021-03-05\n1234,P2,2021-03-04"
    intake = read(tmp_path, config, units=UNITS, a=a)
    assert (totals(intake)[0], codes(intake)) == (2, set())


def test_one_export_may_have_two_failures_in_a_day(tmp_path):
    a = "unit,date,problem\nP1,2021-03-04,leak\nP1,2021-03-04,noise"
    assert not read(tmp_path, units=UNITS, a=a, b=RECORD).findings


@pytest.mark.parametrize("entry", ["where: {Job: PM01}", "columns: {order_type: Job}"])
def test_an_export_that_misses_the_pattern(tmp_path, entry):
    config = f"sources:\n- {{files: data/raw/orders_*, {entry}}}"
    assert not read(tmp_path, config, units=UNITS, orders_1=ORDERS, other=RECORD).findings
    intake = read(tmp_path, config, new="record,unit,date,job\n3,P2,2022-01-01,PM03")
    assert (levels(intake), intake.findings[0].subject) == (
        [("action", "file_not_named")],
        "data/raw/new.csv",
    )
    assert not read(tmp_path, config + "\n- {files: data/raw/new.csv}").findings


@pytest.mark.parametrize(
    ("condition", "level", "advice"),
    [
        ("[PM01, PMO3]", "action", 'Did you mean "PM03"?'),
        ("{not: PM-03}", "action", 'Did you mean "PM03"?'),
        ("{not: cancelled}", "warning", '"PM01", "PM03"'),
    ],
)
def test_a_where_value_that_no_row_has(tmp_path, condition, level, advice):
    intake = read(
        tmp_path,
        f"sources: [{{files: data/raw/a.csv, where: {{Job: {condition}}}}}]",
        units=UNITS,
        a=ORDERS,
    )
    assert levels(intake) == [(level, "where_value_unused")]
    assert advice in intake.findings[0].advice


def test_a_where_value_may_be_in_any_of_the_files(tmp_path):
    config = "sources: [{files: data/raw/a*, where: {Job: [pm01, PM07]}}]"
    assert not read(
        tmp_path, config, units=UNITS, a1=ORDERS, a2="unit,date,Job\nP2,2022-01-01,PM07"
    ).findings


@pytest.mark.parametrize("header", ["units", "Quantity", "No. of units", "Anzahl"])
def test_a_quantity_in_an_inventory(tmp_path, header):
    units = f"Tag,component,start,end,{header}\nP1,pump,2020-01-01,2021-01-01,"
    assert levels(read(tmp_path, units=units + "4", a=RECORD)) == [("action", "quantity_not_used")]
    assert not read(tmp_path, units=units + "1").findings


@pytest.mark.parametrize(
    ("number", "found"), [(3, {"quantity_not_used"}), (0, {"quantity_not_used"}), (1, set())]
)
def test_a_number_of_failures_in_a_record(tmp_path, number, found):
    assert (
        codes(read(tmp_path, units=UNITS, a=f"unit,date,failures\nP1,2021-03-04,{number}")) == found
    )


@pytest.mark.parametrize("header", ["Failure type", "Cause", "Fehlerart"])
def test_modes_under_another_header(tmp_path, header):
    intake = read(tmp_path, a=f"component,{header},failures,hours\np,leak,3,1000\np,stuck,2,1000")
    assert (totals(intake), levels(intake)) == ((5, 2000), [("action", "same_exposure")])
    for name, hours in (("failure_mode", 1000), ("fleet", 2000)):
        intake = read(
            tmp_path, f"sources: [{{files: data/raw/a.csv, columns: {{{name}: {header}}}}}]"
        )
        assert (totals(intake), intake.findings) == ((5, hours), [])
    assert not read(
        tmp_path, a=f"component,{header},failures,hours\np,leak,3,1000\np,stuck,2,900"
    ).findings


@pytest.mark.parametrize(
    ("cell", "found"),
    [
        *((date, {"possible_end"}) for date in ("2021-01-01", "03/04/2021", "3 Apr 2021")),
        ("2019-01-01", set()),
    ],
)
def test_an_end_date_under_another_header(tmp_path, cell, found):
    units = f"unit,component,start,Other\nP1,pump,2020-01-01,{cell}\nP2,pump,2020-01-01,"
    assert codes(read(tmp_path, "as_of: 2024-01-01", units=units, a=RECORD)) == found


@pytest.mark.parametrize("name", ["source", "installation"])
def test_a_label_on_the_first_row_of_each_block(tmp_path, name):
    table = name + ",component,failures,hours\nA,p,2,1000\n{},f,3,2000\nB,p,1,100\n,v,1,100"
    assert levels(read(tmp_path, a=table.format(""))) == [("action", "blank_below_label")]
    assert not read(tmp_path, a=table.format("A")).findings


@pytest.mark.parametrize("header", ["Site", "Plant"])
def test_a_site_is_offered_as_the_installation(tmp_path, header):
    [finding] = read(tmp_path, a=f"component,{header},failures,hours\np,x,1,50").findings
    assert f"columns: {{installation: {header}}}" in finding.advice


def test_a_missing_as_of_names_the_command_that_takes_it(tmp_path):
    assert "`ratetrace rates` takes --as-of" in refused(
        tmp_path, units="unit,component,start\nP1,pump,2020-01-01"
    )
