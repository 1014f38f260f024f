"""Exports that several entries of `sources` read: as repairs, as failed tests, and as tests."""

import pytest

from tests.intake.study import codes, read, totals
from tests.intake.test_review import UNITS, table

JOBS = """record,unit,date,failure_mode,job,result
1,XV-1,2020-02-01,DOP,repair,
2,XV-1,2020-02-05,,test,pass
3,XV-2,2020-02-09,,test,fail
"""
REPAIRS = "- {files: data/raw/n_*, later_wins: true, kind: failures, where: {job: repair}}\n"
FAILED_TESTS = """- files: data/raw/n_*
  later_wins: true
  kind: failures
  where: {result: fail}
  set: {failure_mode: FTC, severity: critical}
"""
TESTS = "- {files: data/raw/n_*, later_wins: true, kind: tests, where: {job: test}}\n"
ALL_THREE = f"sources:\n{REPAIRS}{FAILED_TESTS}{TESTS}"


def counted(intake):
    """The failures per hour, the failed demands, and all demands."""
    return totals(intake, basis="hours")[0], *totals(intake, basis="demands")


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("", "", (2, 1, 2)),
        ("DOP,repair,", "DOP,test,pass", (1, 1, 3)),
        ("DOP,repair,", "DOP,test,fail", (2, 2, 3)),
        ("test,fail", "repair,", (2, 0, 1)),
        ("test,fail", "test,pass", (1, 0, 2)),
        ("test,pass", "repair,", (3, 1, 1)),
    ],
)
def test_a_record_whose_type_changes_counts_as_the_latest_says(tmp_path, old, new, expected):
    intake = read(tmp_path, ALL_THREE, units=UNITS, n_1=JOBS, n_2=JOBS.replace(old, new))
    assert counted(intake) == expected
    assert codes(intake) <= {"column_absent", "where_value_unused", "where_keeps_nothing"}


def test_an_earlier_version_passes_on_nothing_that_another_entry_gave_it(tmp_path):
    intake = read(tmp_path, ALL_THREE, units=UNITS, n_1=JOBS, n_2=JOBS)
    assert totals(intake, basis="hours", severity="critical")[0] == 1


def test_another_entrys_reading_is_no_change_by_a_later_export(tmp_path):
    decisions = "record,decision,failure_mode,reason\n3,correct,DOP,seen"
    intake = read(tmp_path, ALL_THREE, units=UNITS, n_1=JOBS, n_2=JOBS, d=decisions)
    assert totals(intake, basis="hours", failure_mode="DOP")[0] == 2
    assert "decision_outdated" not in codes(intake)


def test_an_earlier_export_is_no_record_of_a_failed_test(tmp_path):
    intake = read(tmp_path, f"sources:\n{REPAIRS}{TESTS}", units=UNITS, n_1=JOBS, n_2=JOBS)
    assert codes(intake) == {"failed_test_unrecorded"}


@pytest.mark.parametrize(
    ("earlier", "later", "expected"),
    [
        ("3,exclude,,", "3,include,,", (2, 1, 2)),
        ("3,correct,,pass", "3,include,,", (2, 1, 2)),
        ("1,correct,test,fail", "1,exclude,,", (1, 1, 2)),
    ],
)
def test_a_later_decision_replaces_the_earlier_in_every_reading(tmp_path, earlier, later, expected):
    decisions = f"record,decision,job,result,reason\n{earlier},seen\n{later},seen again"
    assert counted(read(tmp_path, ALL_THREE, units=UNITS, n_1=JOBS, d=decisions)) == expected


@pytest.mark.parametrize("decision", ["1,correct,FTC", "1,include,", "1,exclude,"])
def test_a_decision_is_listed_once(tmp_path, decision):
    decisions = f"record,decision,failure_mode,reason\n{decision},seen"
    intake = read(tmp_path, ALL_THREE, units=UNITS, n_1=JOBS, d=decisions)
    assert table(intake, "decisions", "record", "kind") == [["1", "failures"]]


@pytest.mark.parametrize(
    ("record", "expected", "shown"),
    [
        ("1", (1, 1, 2), [["failures", "excluded"]]),
        ("2", (2, 1, 1), [["tests", "excluded"]]),
        ("3", (1, 0, 1), [["failures", "excluded"], ["tests", "excluded"]]),
        ("4", (2, 1, 2), [["", "unmatched"]]),
    ],
)
def test_set_aside_leaves_out_every_reading(tmp_path, record, expected, shown):
    config = ALL_THREE + f"set_aside: {{records: {{'{record}': Not ours}}}}"
    intake = read(tmp_path, config, units=UNITS, n_1=JOBS)
    assert counted(intake) == expected
    assert sorted(table(intake, "decisions", "kind", "effect")) == shown


def test_a_row_that_does_not_count_is_shown_as_its_own_entry_reads_it(tmp_path):
    config = ALL_THREE + "window: {start: 2020-02-06}"
    intake = read(tmp_path, config, units=UNITS, n_1=JOBS, n_2=JOBS)
    rows = table(intake, "rows", "kind", "fate", "content")[:6]
    assert [row[:2] for row in rows] == [
        ["failures", "superseded"],
        ["tests", "superseded"],
        ["failures+tests", "superseded"],
        ["failures", "outside window"],
        ["tests", "outside window"],
        ["failures+tests", "used"],
    ]
    assert [row[2] for row in rows[:3]] == [row[2] for row in rows[3:]]


@pytest.mark.parametrize(("record", "expected"), [(1, (1, 1, 2)), (2, (2, 1, 1)), (3, (1, 0, 1))])
def test_a_decision_reaches_a_test_whose_entry_reads_no_ids(tmp_path, record, expected):
    config = ALL_THREE.replace("kind: tests", "kind: tests, ignore_columns: [record]")
    decisions = f"record,decision,reason\n{record},exclude,seen"
    assert counted(read(tmp_path, config, units=UNITS, n_1=JOBS, d=decisions)) == expected
