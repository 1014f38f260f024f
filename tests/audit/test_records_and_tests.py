"""`trace` and `diff`, where one synthetic export is read as failure records and as tests."""

import pytest

from ratetrace import api
from tests.studies import put, run, table

HEADER = "record,unit,date,failure_mode,order,job,result\n"
FIRST_YEAR = {
    "config/config.yaml": """
        format: 1
        as_of: 2025-01-01
        one_failure_per: [order]
        sources:
          - files: data/raw/jobs_*
            kind: failures
            later_wins: true
            where: {job: [repair, test], result: {not: pass}}
          - {files: data/raw/jobs_*, kind: tests, later_wins: true, where: {job: test}}
    """,
    "data/raw/units.csv": "unit,component,start\nV1,valve,2020-01-01",
    "data/raw/jobs_1.csv": HEADER
    + """0051,V1,2021-01-01,FTC,a,test,fail
0052,V1,2021-01-03,FTC,a,repair,
0053,V1,2022-01-01,,b,test,pass
0054,V1,2023-01-01,,c,test,pass
0055,V1,2024-01-01,,d,test,pass""",
}
SECOND_EXPORT = f"""{HEADER}0053,V1,2022-01-01,,b,repair,
0054,V1,2023-01-01,,c,void,pass
0055,V1,2024-01-01,FTC,d,test,fail"""


@pytest.fixture(scope="module")
def refreshed(tmp_path_factory):
    root = put(tmp_path_factory.mktemp("both"), FIRST_YEAR)
    run(root)
    api.release("first", study=root)
    with (root / "config/config.yaml").open("a", encoding="utf-8") as config:
        config.write("baseline: releases/first\n")
    run(put(root, {"data/raw/jobs_2.csv": SECOND_EXPORT}))
    return root


def test_a_record_whose_type_changes_is_not_gone_from_the_files(refreshed):
    told = [(row["news"], row["summary"]) for row in table(refreshed, "changed_rows")]
    assert told == [
        ("correction", "kind tests to failures, job test to repair, result pass to blank"),
        ("correction", "kind tests to failures+tests, result pass to fail, mode blank to FTC"),
        ("withdrawal", "passed test on 2023-01-01 no longer counts"),
    ]


def test_a_failed_test_leads_to_both_rates_and_to_its_repair(refreshed):
    found = api.trace("0051", study=refreshed)
    assert [rate["basis"] for rate in found["rates"]] == ["hours", "demands"]
    assert [count["basis"] for count in found["counts"]] == ["hours", "demands"]
    assert [row["record"] for row in found["merged_with"]] == ["0052"]


@pytest.mark.parametrize(("name", "hinted"), [("52", True), ("000052", True), ("2", False)])
def test_an_id_without_its_zeros_gets_a_hint(refreshed, name, hinted):
    with pytest.raises(api.InputError) as caught:
        api.trace(name, study=refreshed)
    assert ('Did you mean the record "0052"?' in str(caught.value)) == hinted
