"""Tables of failures that look like something else. A pasted entry must not lose them."""

import pytest

from tests.inspection.pasting import counts, paste, remarks, study_of
from tests.intake.study import write

UNITS = """unit,site,component,start,end
P1,N,pump,2023-01-01,2024-01-01
P2,N,pump,2023-01-01,2024-01-01"""


@pytest.mark.parametrize(
    ("name", "header", "first", "second"),
    [
        ("log", "Tag,Reported Date,Work Type", "Planned repair", "Inspection finding"),
        ("log", "Tag,Reported Date,Retest result", "pass", "pass"),
        ("log", "Tag,Date of failure,Result", "pass", "pass"),
        ("log", "Tag,Date of failure,Running hours", "700", "7000"),
        ("breakdowns", "Tag,Date,Running hours", "700", "7000"),
        ("log", "Tag,Date,Running hours", "700", "7000"),
        ("log", "Tag,Date,Hour meter reading,What", "700,seal", "7000,bearing"),
        ("log", "Functional Loc.,Day,Old serial", "A17", "B52"),
        ("log", "Functional Loc.,Breakdown date,Install date", "2023-01-01", "2023-01-01"),
        ("breakdowns", "Tag,Reported Date,Outcome", "OK", "OK"),
        ("forced_outages", "Tag,Start,End", "2023-02-03", "2023-11-03"),
    ],
)
def test_a_log_of_failures_is_counted(tmp_path, name, header, first, second):
    log = f"{header}\nP1,2023-02-01,{first}\nP1,2023-11-01,{second}"
    root = study_of(tmp_path, units=UNITS, **{name: log})
    paste(root)
    assert counts(root) == {("pump", "hours"): (2, 2 * 8760)}


def test_a_counter_beside_remarks_is_doubted(tmp_path):
    log = "Tag,Date,Running hours,What\nP1,2023-02-01,700,seal\nP1,2023-11-01,7000,bearing"
    found = paste(study_of(tmp_path, units=UNITS, meters=log))
    assert "If they are failures" in remarks(found, "doubts")


@pytest.mark.parametrize(
    ("days", "kind"),
    [
        ("P1 01-01, P1 02-01, P1 03-02, P1 04-01", "readings"),
        ("P1 01-01, P1 02-11, P2 01-01, P2 02-11", "readings"),
        ("P1 01-01, P1 01-09, P1 05-02, P1 07-01", "failures"),
    ],
)
def test_without_a_name_only_a_schedule_makes_readings(tmp_path, days, kind):
    rows = [
        f"{day.replace(' ', ',2023-')},{50 * number}" for number, day in enumerate(days.split(", "))
    ]
    log = "\n".join(["Tag,Date,Running hours", *rows])
    found = paste(study_of(tmp_path, units=UNITS, log=log))
    assert found["tables"][0]["kind"] == kind
    assert ("failures or readings" in remarks(found, "choices")) == (kind == "failures")


def test_the_dates_of_failure_in_a_register_count(tmp_path):
    register = """Serial,Type,Install date,Breakdown date
A,pump,2023-01-01,2023-01-11
B,pump,2023-01-01,2023-01-21
C,pump,2023-01-01,"""
    root = study_of(tmp_path, register=register)
    paste(root)
    assert counts(root) == {("pump", "hours"): (2, (10 + 20 + 20) * 24)}


def test_a_dated_list_of_old_tags_is_one_of_aliases(tmp_path):
    tags = "Old tag,Tag,Changed\nX1,P1,2023-02-01\nX2,P2,2023-03-01"
    assert paste(study_of(tmp_path, units=UNITS, list=tags))["tables"][0]["kind"] == "aliases"


@pytest.mark.parametrize("rare", ["Fail to start", "Critical failures"])
def test_a_rare_mode_is_not_the_outcome_of_a_life(tmp_path, rare):
    other = "Leak" if rare == "Fail to start" else "Degraded failures"
    root = study_of(tmp_path, a=f"Machine,{rare},{other},Running hours\npress,1,8,8000")
    paste(root)
    assert counts(root) == {("press", "hours"): (9, 8000)}


def test_counts_that_are_passed_over_are_named(tmp_path):
    root = study_of(tmp_path, a="Machine,Failures,Trips,Running hours\npress,4,3,8000")
    assert '"Trips" are not counted' in remarks(paste(root), "doubts")


@pytest.mark.parametrize("header", ["TTR (h)", "MDT (h)", "TBF (days)"])
def test_short_names_of_other_times_are_no_exposure(tmp_path, header):
    root = study_of(tmp_path, a=f"Machine,Breakdowns,{header}\npress,4,3000")
    assert not paste(root)["components"]


def test_a_sap_list_saved_as_text_gets_an_entry_and_notes_do_not(tmp_path):
    root = study_of(tmp_path, units=UNITS)
    lines = [
        "-" * 46,
        "|Notification|Functional Loc.|Malfunct. start|",
        f"|{'-' * 44}|",
        "|100001      |P1             |15.01.2023     |",
        "|100002      |P2             |15.12.2023     |",
    ]
    write(root, "iw29.txt", "\n".join(lines))
    write(root, "notes.txt", "Exported on 2024-01-05, by the planner.\nSee the list, too.")
    assert "notes" not in paste(root)["config"]
    assert counts(root) == {("pump", "hours"): (2, 2 * 8760)}


@pytest.mark.parametrize("header", ["Job Type", "Work Type"])
def test_proof_tests_among_work_orders(tmp_path, header):
    log = f"""Job No,Tag,Date Raised,{header},Job Status,Fault Code,Test Outcome
1,P1,2023-01-02,BRK,CLSD,LEAK,
2,P1,2023-03-01,PRF,CLSD,,Sat
3,P2,2023-04-01,PPM,CLSD,,
4,P2,2023-06-01,PRF,CLSD,FTC,Unsat
5,P2,2023-07-01,PRF,VOID,,Sat
6,P1,2023-12-01,BRK,CLSD,LEAK,"""
    root = study_of(tmp_path, units=UNITS, jobs=log)
    assert "failure_mode: Fault Code" in paste(root)["config"]
    assert counts(root) == {("pump", "hours"): (3, 2 * 8760), ("pump", "demands"): (1, 2)}
