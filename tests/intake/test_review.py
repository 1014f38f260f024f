"""Versions, decisions, aliases and merged records."""

import pytest

from ratetrace.intake.accounting import ledger
from ratetrace.intake.decided_tables import decided_tables
from tests.intake.study import codes, fates, read, refused, totals

UNITS = (
    "unit,component,start,end\nXV-1,valve,2020-01-01,2020-04-10\nXV-2,valve,2020-01-01,2020-04-10\n"
)
HEAD = "record,unit,date,failure_mode,status\n"
LATER = "sources: [{files: data/raw/n_*, later_wins: true, where: {status: {not: {word: DLFL}}}}]\n"
DECIDE = "record,decision,reason,failure_mode,unit,date,status,decided\n"
OLD = (
    HEAD
    + "1,XV-1,2020-02-01,DOP,NOCO\n2,XV-1,2020-02-05,FTC,NOCO\n3,XV-2,2020-02-09,FTC,DLFL NOCO\n"
)


def table(intake, name, *columns):
    if name in ("decisions", "corrections"):
        tables = decided_tables(intake.rows, intake.review)
    elif name == "counts":
        tables = intake.tables()
    else:
        tables = ledger(intake.rows)
    return tables[name][list(columns)].to_numpy().tolist()


def test_the_later_export_wins_before_where(tmp_path):
    new = (
        HEAD
        + "1,XV-1,2020-02-01,FTC,NOCO\n2,XV-1,2020-02-05,FTC,DLFL\n3,XV-2,2020-02-09,FTC,NOCO\n"
    )
    intake = read(tmp_path, LATER, units=UNITS, n_9=OLD.replace("2020-02-01", "soon"), n_10=new)
    assert totals(intake, failure_mode="FTC")[0] == totals(intake)[0] == 2
    assert fates(intake, "n_10.csv") == {2: "used", 3: "filtered", 4: "used"}
    assert set(fates(intake, "n_9.csv").values()) == {"duplicate"} and not intake.findings
    assert "later_wins" in refused(tmp_path, "", n_9=OLD)


@pytest.mark.parametrize("config", ["", LATER])
def test_a_record_that_a_later_export_lacks(tmp_path, config):
    intake = read(
        tmp_path, config, units=UNITS, n_1=OLD, n_2=OLD.replace("2,XV-1,2020-02-05,FTC,NOCO\n", "")
    )
    assert [(f.code, f.place.line) for f in intake.findings] == [("record_missing_later", 3)]
    assert not read(tmp_path, config, d=DECIDE + "2,include,real,,,,,").findings


def test_files_of_different_plants_are_no_versions(tmp_path):
    other = HEAD + "8,XV-2,2020-01-05,FTC,DLFL\n9,XV-2,2020-03-05,FTC,NOCO"
    assert not read(
        tmp_path, LATER, units=UNITS, n_a=HEAD + "1,XV-1,2020-02-01,DOP,NOCO", n_b=other
    ).findings


def test_a_later_register_ends_a_period(tmp_path):
    config = "as_of: 2020-12-31\nsources: [{files: data/raw/u_*, later_wins: true}]"
    assert totals(read(tmp_path, config, u_1=UNITS.replace("2020-04-10", ""), u_2=UNITS)) == (
        0,
        4800,
    )


@pytest.mark.parametrize(
    ("decisions", "where", "failures"),
    [
        ("1,Exclude,crane,,,,,", {}, 1),
        ("3,include,real,,,,,", {}, 3),
        ("3,correct,flag set by mistake,,,,NOCO,", {}, 3),
        ("3,correct,still cancelled,DOP,,,,", {}, 2),
        ("1,correct,cancelled,,,,NOCO DLFL,", {}, 1),
        ("1,correct,by the text,FTC,,,,", {"failure_mode": "FTC"}, 2),
        ("1,correct,wrong tag,,XV-2,,,", {"unit": "XV-2"}, 1),
        ("1,,,FTC,XV-9,not a date,,", {"failure_mode": "DOP"}, 1),
        ("1,include,second look,,,,,2021-02-01\n1,exclude,first look,,,,,2021-01-01", {}, 2),
        ("1,include,first look,,,,,\n1,exclude,second look,,,,,", {}, 1),
    ],
)
def test_decisions(tmp_path, decisions, where, failures):
    intake = read(tmp_path, LATER, units=UNITS, n_1=OLD, d=DECIDE + decisions)
    assert totals(intake, **where)[0] == failures and codes(intake) <= {"excluded"}
    assert len(fates(intake, "d.csv")) == len(decisions.splitlines())


def test_a_decision_mends_a_cell_that_would_stop_the_run(tmp_path):
    bad = OLD.replace("2020-02-01", "2020-02-31").replace("2,XV-1", "2,")
    assert refused(tmp_path, LATER, units=UNITS, n_1=bad).count("\n") == 1
    intake = read(
        tmp_path, LATER, d=DECIDE + "1,correct,typed wrongly,,,2020-02-13,,\n2,exclude,no tag,,,,,"
    )
    assert totals(intake)[0] == 1
    assert table(intake, "corrections", "record", "column", "old", "new") == [
        ["1", "date", "", "2020-02-13"]
    ]
    assert table(intake, "decisions", "effect", "record_fate") == [
        ["corrected"] * 2,
        ["excluded"] * 2,
    ]


@pytest.mark.parametrize("config", ["", LATER])
def test_a_line_stands_for_its_record_in_every_export(tmp_path, config):
    intake = read(
        tmp_path,
        config,
        units=UNITS,
        n_1=OLD,
        n_2=OLD,
        d="file,line,decision,reason\nn_1.csv,2,exclude,crane",
    )
    assert totals(intake, failure_mode="DOP")[0] == 0


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,drop,x,,,,,", "is not one of exclude"),
        ("1,exclude,,,,,,", "needs a reason"),
        ("1,correct,x,,,,,", "no new value"),
        (",exclude,x,,,,,", "names no `record`"),
    ],
)
def test_faulty_decisions(tmp_path, row, message):
    assert message in refused(tmp_path, units=UNITS, n_1=OLD, d=DECIDE + row)


def test_what_matches_no_record_is_an_action(tmp_path):
    intake = read(
        tmp_path,
        "set_aside: {records: {7: typo, 1: crane, 2: flood}}",
        units=UNITS,
        n=OLD,
        d=DECIDE + "003,exclude,x,,,,,",
    )
    actions = {f.code: f.message for f in intake.findings if f.level == "action"}
    assert set(actions) == {"decision_unmatched", "set_aside_unmatched"}
    assert 'Did you mean "3"' in actions["decision_unmatched"]
    assert [f.message for f in intake.findings if f.code == "set_aside"] == [
        'The record is set aside: "crane".',
        'The record is set aside: "flood".',
    ]
    assert sorted(intake.tables()["decisions"]["effect"]) == ["excluded"] * 2 + ["unmatched"] * 2


def test_a_decision_that_a_later_export_has_overtaken(tmp_path):
    files = {
        "units": UNITS,
        "n_1": OLD,
        "n_2": OLD.replace("DOP", "ELP").replace("FTC,NOCO", "FTC,DLFL"),
    }
    intake = read(
        tmp_path, LATER, **files, d=DECIDE + "1,correct,text,FTC,,,,\n2,include,real,,,,,"
    )
    assert [f.code for f in intake.findings] == ["decision_outdated"] * 2
    assert totals(intake, failure_mode="FTC")[0] == 2
    assert not read(
        tmp_path, LATER, d="record,file,decision,reason,failure_mode\n1,n_2.csv,correct,text,FTC"
    ).findings
    assert not read(tmp_path, LATER, d=DECIDE + "1,correct,another field,,XV-2,,,").findings


def test_overlapping_periods(tmp_path):
    units = UNITS + "XV-1,valve,2020-03-01,2020-04-20"
    assert "overlaps: join" in refused(tmp_path, units=units)
    assert totals(read(tmp_path, "overlaps: join")) == (0, 210 * 24)
    assert totals(read(tmp_path, d="file,line,decision,reason\nunits.csv,4,exclude,a slip")) == (
        0,
        4800,
    )


def test_tags_that_differ_by_a_hyphen(tmp_path):
    message = refused(tmp_path, units=UNITS, n="unit,date\nxv2,2020-02-01")
    assert 'Did you mean "XV-2"' in message and "unit_ids: loose" in message
    assert "unknown_unit_resembles" in codes(read(tmp_path, "set_aside: {unknown_unit: hired}"))
    assert totals(read(tmp_path, "unit_ids: loose"), unit="XV-2")[0] == 1
    assert "Did you mean" not in refused(tmp_path, n="unit,date\nXV-3,2020-02-01")
    twice = {"units": UNITS + "XV1,valve,2020-01-01,2020-04-10", "n": "unit,date\nXV-2,2020-02-01"}
    assert codes(read(tmp_path, **twice)) == {"similar_unit_ids"}
    assert '"XV1"' in refused(tmp_path, "unit_ids: loose\noverlaps: join")
    assert totals(read(tmp_path, "overlaps: join", a="alias,unit\nXV1,XV-1")) == (1, 4800)


def test_aliases_serve_every_kind(tmp_path):
    config = "unit_ids: loose\nsources: [{files: data/raw/o.csv, kind: outages}, "
    config += "{files: data/raw/r.csv, kind: readings}]"
    intake = read(
        tmp_path,
        config,
        units=UNITS,
        a="alias,unit\noldest,old\nold,XV-1\nB 2,xv2",
        n="unit,date\noldest,2020-02-01",
        o="unit,start,end\nOLD,2020-01-01,2020-01-11",
        r="unit,date,operating_hours\nb-2,2020-01-01,5\nXV-2,2020-04-10,105",
        t="unit,date,result\nold,2020-02-02,pass",
    )
    assert totals(intake, unit="XV-1", basis="hours") == (1, 90 * 24)
    assert (totals(intake, unit="XV-2"), totals(intake, basis="demands")) == ((0, 100), (0, 1))
    assert not intake.findings
    assert "circle" in refused(tmp_path, config, a="alias,unit\na,b\nb,a")
    assert "also an alias" in refused(tmp_path, config, a="alias,unit\nold,XV-1\nold,XV-2")


def test_one_failure_per_order(tmp_path):
    records = (
        "record,unit,date,failure_mode,Order\n1,XV-1,2020-02-03,DOP,900\n2,XV-1,2020-02-01,FTC,900\n"
        "3,XV-2,2020-02-01,FTC,900\n4,XV-2,2020-03-01,FTC,\n5,XV-2,2020-03-02,FTC,\n"
    )
    config = "sources: [{files: data/raw/n.csv, one_failure_per: [Order]}]"
    intake = read(tmp_path, config, units=UNITS, n=records)
    assert totals(intake, failure_mode="FTC")[0] == totals(intake)[0] == 4
    assert codes(intake) == {"merged_records_differ"}
    assert table(intake, "rows", "fate", "reason")[0] == [
        "merged",
        "merged into data/raw/n.csv, line 3",
    ]
    assert "same_unit_day_and_mode" in codes(read(tmp_path, n=records + "6,XV-2,2020-03-02,FTC,"))


def test_records_while_a_unit_is_down(tmp_path):
    alarms = "unit,date,code,repair_hours\nXV-1,2020-03-01 08:00,1,5\nXV-1,2020-03-01 12:00,2,24\n"
    alarms += "XV-1,2020-03-02 11:00,3,1\nXV-1,2020-03-02 12:00,4,1"
    intake = read(tmp_path, units=UNITS, n=alarms)
    assert totals(intake)[0] == 4 and codes(intake) == {"failed_while_down"}
    intake = read(tmp_path, "while_down: merge")
    assert totals(intake)[0] == 2 and not intake.findings


def test_columns_made_of_several(tmp_path):
    log = "hall,node,down,noted,up\nXV,1,2020-02-01 08:00,2020-02-03,2020-02-01 12:30\nXV,2,00.00.0000,2020-03-01,\n"
    columns = "{unit: {join: [hall, node]}, date: {first_of: [down, noted]}, repair_hours: {between: [down, up]}}"
    config = f"sources: [{{files: data/raw/log.csv, columns: {columns}}}]"
    intake = read(tmp_path, config, units=UNITS, log=log)
    assert table(intake, "rows", "identity")[:2] == [
        ["unit=XV-1; date=2020-02-01 08:00:00"],
        ["unit=XV-2; date=2020-03-01"],
    ]
    assert intake.evidence.failures.values["repair_hours"].fillna(-1).tolist() == [4.5, -1]
    assert "before this" in refused(tmp_path, config, log=log.replace("12:30", "07:00"))


def test_a_zero_for_a_repair_time_that_was_not_recorded(tmp_path):
    records = "unit,date,repair_hours\nXV-1,2020-02-01,0.0\nXV-1,2020-03-01,20"
    assert codes(read(tmp_path, units=UNITS, n=records)) == {"zero_repair_time"}
    intake = read(
        tmp_path,
        "sources: [{files: data/raw/n.csv, columns: {repair_hours: {from: repair_hours, blank: 0}}}]",
    )
    assert table(intake, "counts", "repair_hours") == [[20]] and not intake.findings


def test_a_status_that_is_a_list_of_words(tmp_path):
    intake = read(
        tmp_path,
        "sources: [{files: data/raw/n.csv, where: {status: {not: DLFL}}}]",
        units=UNITS,
        n=OLD,
    )
    assert [(f.level, f.code) for f in intake.findings] == [("action", "where_word")]
    intake = read(
        tmp_path, "sources: [{files: data/raw/n.csv, where: {status: {not: {word: DLF}}}}]"
    )
    assert totals(intake)[0] == 3 and codes(intake) == {"where_value_unused"}


def test_a_row_is_no_copy_of_itself(tmp_path):
    config = "sources: [{files: data/raw/n.csv, where: {unit: XV-1}}, {files: data/raw/n.csv, where: {unit: XV-2}}]"
    assert not read(tmp_path, config, units=UNITS, n=OLD).findings


def test_a_failure_is_that_of_the_part_taken_out(tmp_path):
    units = "unit,component,start,end\nS,old,2020-01-01,2020-06-01 09:30\nS,new,2020-06-01 09:30,2021-01-01"
    assert (
        totals(read(tmp_path, units=units, n="unit,date\nS,2020-06-01 09:30"), component="old")[0]
        == 1
    )
    assert totals(read(tmp_path, "boundary: later"), component="new")[0] == 1
    assert (
        totals(read(tmp_path, "sources: [{files: data/raw/units.csv, where: {component: new}}]"))[0]
        == 0
    )


JOBS = """record,unit,date,failure_mode,job,result
1,XV-1,2020-02-01,DOP,repair,
2,XV-1,2020-02-05,,test,pass
3,XV-2,2020-02-09,FTC,test,fail
"""
READ_TWICE = """sources:
- {files: data/raw/jobs.csv, kind: failures, where: {result: {not: pass}}}
- {files: data/raw/jobs.csv, kind: tests, where: {job: test}}
"""


@pytest.mark.parametrize("file", ["", "data/raw/jobs.csv"])
@pytest.mark.parametrize(
    ("decision", "records", "tests", "shown"),
    [
        ("1,exclude,", [False, False, True], [False, True, True], ["failures"]),
        ("1,include,", [True, False, True], [False, True, True], ["failures"]),
        ("1,correct,FTC", [True, False, True], [False, True, True], ["failures"]),
        ("2,exclude,", [True, False, True], [False, False, True], ["tests"]),
        ("3,exclude,", [True, False, False], [False, True, False], ["failures", "tests"]),
    ],
)
def test_a_decision_on_an_export_of_records_and_tests(
    tmp_path, file, decision, records, tests, shown
):
    decisions = f"record,decision,failure_mode,reason,file\n{decision},seen,{file}"
    intake = read(tmp_path, READ_TWICE, units=UNITS, jobs=JOBS, d=decisions)
    assert intake.rows["failures"].used.tolist() == records
    assert intake.rows["tests"].used.tolist() == tests
    assert intake.rows["failures"].label("failure_mode")[0] == (decision.split(",")[2] or "DOP")
    assert sorted(kind for (kind,) in table(intake, "decisions", "kind")) == shown


def test_a_failed_test_without_a_record_is_reported(tmp_path):
    assert not read(tmp_path, READ_TWICE, units=UNITS, jobs=JOBS).findings
    only_repairs = READ_TWICE.replace("result: {not: pass}", "job: repair")
    found = read(tmp_path, only_repairs).findings
    assert [(each.code, each.place.line) for each in found] == [("failed_test_unrecorded", 4)]
    advised = only_repairs + "- {files: data/raw/jobs.csv, kind: failures, where: {result: fail}}"
    assert not read(tmp_path, advised).findings
    repaired = JOBS + "4,XV-2,2020-02-12,FTC,repair,\n"
    assert not read(tmp_path, only_repairs, jobs=repaired).findings


def test_a_tag_with_two_characters_swapped(tmp_path):
    log = "unit,date\nVX-2,2020-02-01"
    assert 'Did you mean "XV-2"?' in refused(tmp_path, units=UNITS, log=log)


def test_one_cause_on_many_lines_is_stated_once(tmp_path):
    log = "unit,date\n" + "XV-1,03/02/2020\n" * 30 + "XV-9,2020-02-01"
    said = refused(tmp_path, units=UNITS, log=log)
    assert said.count("can be day first or month first") == 1
    assert "line 2," in said and "lines 3, 4, " in said and "30, 31." in said
    assert "XV-9" in said
