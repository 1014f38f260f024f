"""`ratetrace review`, from doubtful records to changed counts. All data are synthetic."""

import csv
import datetime
import shutil
from collections import Counter
from pathlib import Path

import openpyxl
import pytest

from ratetrace import api
from tests.review_sheets import fill_in, sheet_rows
from tests.studies import ROOT, as_json, put, ratetrace

CONFIG = "format: 1\nas_of: 2025-01-01\n"
UNITS = """
    unit,component,start
    P-1,pump,2015-01-01
    V-10,valve,2015-01-01
    V-20,valve,2015-01-01
"""
ORDERS = """
    record,unit,date,failure_mode,repair_hours,note
    001,P-1,2016-01-05,,4,Seal drips
    002,P-1,2017-01-05,leak,5,Seal drips
    003,V-10,2018-01-05,stuck,6,
    004,V-20,2019-01-05,stuck,4,
    005,V-20,2020-01-05,,5,Found stuck in the test
    006,V10,2021-01-05,stuck,5,
"""
MODEL = """
    format: 1
    time: 1 year
    parameters:
      valve: {data: {component: valve, failure_mode: stuck}}
    events:
      V: {rate: valve, test_interval: 1 year}
    gates:
      no_trip: {or: [V]}
    tops:
      no_trip: {measure: average, method: lambda_t}
"""
EXCLUDE = {"decision": "exclude", "reason": "No failure"}


def made(root, orders=ORDERS, config="", **models):
    files = {
        "config/config.yaml": CONFIG + config,
        "data/raw/units.csv": UNITS,
        "data/raw/orders.csv": orders,
    }
    return put(root, files | {f"models/{name}.yaml": text for name, text in models.items()})


def correct(**values):
    new = {f"new {name.replace('_', ' ')}": value for name, value in values.items()}
    return {"decision": "correct", "reason": "See the text"} | new


def decide(root, answers):
    path = Path(api.review(root)["path"])
    fill_in(path, root / "data/raw" / path.name, answers)


def counts(root, on_finding=None):
    rates = api.rates(root, by=["component", "failure_mode"], on_finding=on_finding)
    return Counter(
        {(r["component"], r["failure_mode"]): r["failures"] for r in rates if r["basis"] == "hours"}
    )


def topics(root):
    return {each["record"] or each["line"]: each["topics"] for each in api.review(root)["records"]}


def test_the_heaviest_rows_come_first_though_the_study_cannot_run(tmp_path):
    made(tmp_path, trip=MODEL)
    ratetrace("check", tmp_path, status=2)
    found = as_json("review", tmp_path)["records"]
    assert [each["record"] for each in found] == ["006", "005", "001"]
    # λτ/2 with λ = (2 + ½)/T: a third failure adds 1/2.5 of it.
    assert [each["weight"] for each in found] == [pytest.approx(0.4), pytest.approx(0.4), None]
    assert [each["likely_unit"] or each["likely_mode"] for each in found] == [
        "V-10",
        "stuck",
        "leak",
    ]
    assert found[1]["text"] == "note: Found stuck in the test"


def test_a_mode_that_only_a_model_names_is_weighed_and_offered(tmp_path):
    found = api.review(made(tmp_path, trip=MODEL.replace("stuck", "fails to close")))
    # From ½/T to 1½/T.
    assert (found["records"][0]["record"], found["records"][0]["weight"]) == (
        "005",
        pytest.approx(2),
    )
    assert openpyxl.load_workbook(found["path"])["Lists"]["A1"].value == "fails to close"


def test_an_untouched_workbook_changes_nothing(tmp_path):
    made(tmp_path, config="set_aside: {unknown_unit: Not ours}")
    findings_before, findings_after = [], []
    before = counts(tmp_path, findings_before.append)
    shutil.move(api.review(tmp_path)["path"], tmp_path / "data/raw")
    assert counts(tmp_path, findings_after.append) == before
    assert findings_after == findings_before
    assert set(topics(tmp_path)) == {"001", "005", "006"}


@pytest.mark.parametrize(
    "entry",
    [
        "{files: data/raw/*r*e*, kind: failures}",
        "{files: [data/raw/orders.csv, data/raw/*.xlsx], kind: failures, where: {unit: {not: X}}}",
        "{files: data/raw/*.xlsx, kind: decisions, sheet: Old, columns: {record: Notification}}",
        "{files: data/raw/*.xlsx, kind: decisions}",
        "{files: data/raw/*.xlsx, kind: decisions, set: {decision: exclude, reason: Listed}}",
    ],
)
def test_an_entry_for_other_files_does_not_catch_the_workbook(tmp_path, entry):
    made(tmp_path, config=f"sources: [{entry}]")
    decide(tmp_path, {"006": correct(unit="V-10"), "001": EXCLUDE})
    found = counts(tmp_path)
    assert (found["valve", "stuck"], found["pump", ""], found["valve", ""]) == (3, 0, 1)
    assert topics(tmp_path) == {"005": ["no_mode"]}


def test_a_filter_left_on_and_a_copy_as_csv_decide_the_same(tmp_path):
    made(tmp_path)
    decide(tmp_path, {"006": correct(unit="V-10"), "005": correct(failure_mode="stuck")})
    path = tmp_path / "data/raw/review_1.xlsx"
    book = openpyxl.load_workbook(path)
    book["Review"].row_dimensions[2].hidden = True
    book.save(path)
    assert counts(tmp_path)["valve", "stuck"] == 4
    with path.with_suffix(".csv").open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=";").writerows(book["Review"].values)
    path.unlink()
    assert counts(tmp_path)["valve", "stuck"] == 4


def test_a_new_value_without_a_decision_is_an_action(tmp_path):
    made(tmp_path)
    decide(tmp_path, {"006": EXCLUDE, "005": {"new failure mode": "stuck"}})
    findings = []
    assert counts(tmp_path, findings.append)["valve", "stuck"] == 2
    assert "decision_blank" in [each["code"] for each in findings if each["level"] == "action"]


def test_a_row_that_still_stops_the_run_is_asked_again(tmp_path):
    made(tmp_path)
    decide(
        tmp_path, {"006": correct(unit="V-99"), "005": {"decision": "include", "reason": "Seen"}}
    )
    assert topics(tmp_path) == {"006": ["unknown_unit"], "001": ["no_mode"]}
    decide(tmp_path, {"006": correct(unit="V-10")})
    assert counts(tmp_path)["valve", "stuck"] == 3


def test_a_correction_hides_no_other_doubt(tmp_path):
    made(tmp_path, "record,unit,date,failure_mode\n1,V-10,2018-01-05,stuck\n2,V10,2018-01-05,")
    assert topics(tmp_path) == {"2": ["unknown_unit", "no_mode"]}
    decide(tmp_path, {"2": correct(unit="V-10", failure_mode="stuck")})
    assert topics(tmp_path) == {"1": ["likely_duplicate"]}


def test_faulty_cells_of_records_without_ids_are_mended(tmp_path):
    orders = """
        unit,date,code
        P-1,2016-01-05,L
        P-1,2017-01-05,Q
        P-1,2002-01-05,L
        P-1,soon,L
    """
    columns = "{failure_mode: {from: code, codes: {L: leak}}}"
    made(tmp_path, orders, f"sources: [{{files: data/raw/orders.csv, columns: {columns}}}]")
    assert topics(tmp_path) == {3: ["unknown_mode"], 4: ["faulty_cell"], 5: ["faulty_cell"]}
    new_date = datetime.datetime(2020, 1, 5)
    decide(tmp_path, {3: correct(failure_mode="leak"), 4: correct(date=new_date), 5: EXCLUDE})
    assert +counts(tmp_path) == {("pump", "leak"): 3}
    assert api.review(tmp_path)["path"] is None


def test_an_id_that_two_sources_have_is_decided_in_one(tmp_path):
    made(tmp_path, "record,unit,date,failure_mode\n7,A,2016-01-05,\n7,B,2016-01-05,leak")
    units = "source,unit,component,start\nx,A,pump,2015-01-01\ny,B,fan,2015-01-01"
    put(tmp_path, {"data/raw/units.csv": units})
    decide(tmp_path, {2: EXCLUDE})
    assert +counts(tmp_path) == {("fan", "leak"): 1}


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("P-1,2024-06-01,leakage,5", None),
        ("V-10,2020-01-15,leakage,5", None),
        ("P-1,2024-06-01,UNK,5", "unknown_mode"),
        ("P-1,2024-06-01,lekage,5", "unknown_mode"),
        ("P-1,2024-06-01,ZZZ,5", "unknown_mode"),
        ("P-1,2020-01-16,leakage,5", "likely_duplicate"),
        ("P-1,2020-01-18,leakage,5", None),
        ("P-1,2024-06-01,leakage,300", "repair_outlier"),
        ("P-1,2024-06-01,leakage,0", "repair_outlier"),
        ("P-1,2024-06-01,leakage,20", None),
    ],
)
def test_what_is_asked_and_what_is_not(tmp_path, row, expected):
    sound = [f"{n},P-1,{2020 + n // 12}-{n % 12 + 1:02}-15,leakage,{3 + n % 5}" for n in range(24)]
    made(tmp_path, "\n".join(["record,unit,date,failure_mode,repair_hours", *sound, f"x,{row}"]))
    assert topics(tmp_path) == ({"x": [expected]} if expected else {})


def test_users_text_stays_text(tmp_path):
    texts = ["=1+1", "<r><t>x</r>", "@SUM(A1)", "{=A1}", "http://example.com"]
    lines = [f"{text},{text},2016-01-05,{text}" for text in texts]
    made(tmp_path, "\n".join(["record,unit,date,failure_mode", *lines, "9,P-1,2016-01-05,=A1"]))
    path = api.review(tmp_path)["path"]
    book = openpyxl.load_workbook(path)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert [row["record"].strip() for row in sheet_rows(path)] == texts
    assert book["Lists"]["A1"].value == "=A1"
    lists = [each.formula1 for each in book["Review"].data_validations.dataValidation]
    assert {'"exclude,correct,include"', "Lists!$B$1:$B$3"} <= set(lists)


def test_no_file_is_overwritten(tmp_path):
    made(tmp_path)
    shutil.move(api.review(tmp_path)["path"], tmp_path / "data/raw")
    assert "review_2.xlsx" in ratetrace("review", tmp_path).stdout
    kept = (tmp_path / "review_2.xlsx").read_bytes()
    said = ratetrace("review", tmp_path, "-o", tmp_path / "review_2.xlsx", status=2).stderr
    assert "Nothing was written" in said
    assert api.review(tmp_path)["path"].endswith("review_3.xlsx")
    assert (tmp_path / "review_2.xlsx").read_bytes() == kept


def test_a_faulty_model_only_loses_its_ranking(tmp_path):
    made(tmp_path, trip=MODEL, broken=MODEL.replace("[V]", "[W]"))
    found = api.review(tmp_path)
    assert "models/broken.yaml" in found["notes"][0]
    assert found["records"][0]["top"] == "trip: no_trip"


def test_the_fleet_with_faults_put_in(tmp_path):
    root = shutil.copytree(ROOT / "tests/fleet", tmp_path / "fleet")
    sound = counts(root)
    valve = next(component for component, mode in sound if mode == "FTC")
    added = [
        "900000001;M2;;ALF-20-XV-1001;20.05.2025;;;did not close;4,0;NOCO",
        "900000002;M2;;ALF-20-XV-1OO1;20.06.2025;;FTC;did not close;4,0;NOCO",
        "900000003;M2;;ALF-20-XV-1001;20.07.2025;;ELP;leak at flange;90000,0;NOCO",
        "900000004;M2;;ALF-20-XV-1001;21.07.2025;;ELP;leak at flange;4,0;NOCO",
        "900000005;M2;;ALF-20-XV-1001;20.03.2025;;UNK;see order;4,0;NOCO",
    ]
    with (root / "data/raw/notifications_2025.csv").open("a", newline="\r\n") as file:
        file.write("\n".join(added) + "\n")
    found = api.review(root)
    asked = {each["record"]: each for each in found["records"]}
    assert {each["record"] for each in found["records"][:2]} == {"900000001", "900000005"}
    assert asked["900000002"]["stops_run"]
    assert asked["900000003"]["topics"] == ["repair_outlier"]
    assert asked["900000004"]["topics"] == ["likely_duplicate"]

    signed = {"by": "reliability engineer", "decided": datetime.datetime(2026, 2, 20)}
    answers = {
        "900000001": correct(failure_mode="FTC") | signed,
        "900000002": correct(unit="ALF-20-XV-1001") | signed,
        "900000003": correct(repair_hours=9.5) | signed,
        "900000004": EXCLUDE | signed,
    }
    fill_in(found["path"], root / "data/raw/review_1.xlsx", answers)
    findings = []
    decided = counts(root, findings.append)
    assert decided == sound + Counter({(valve, "FTC"): 2, (valve, "ELP"): 1, (valve, "UNK"): 1})
    assert not [each for each in findings if "review_1" in str(each)]
    left = set(topics(root))
    assert "900000005" in left
    assert left.isdisjoint(answers)


def test_dates_that_one_line_of_the_config_mends_are_not_listed(tmp_path):
    made(tmp_path, "unit,date,failure_mode\nP-1,03/04/2020,leak\nP-1,05/06/2021,leak")
    said = ratetrace("review", tmp_path, status=2).stderr
    assert said.count("`date_format: day_first`") == 1 and "mends 2 rows" in said
    assert not list(tmp_path.glob("*.xlsx"))
    made(tmp_path, "unit,date,failure_mode\nP-1,03/04/2020,leak\nP-1,2021-06-05,leak")
    assert topics(tmp_path) == {2: ["faulty_cell"]}


def test_a_line_that_is_a_record_and_a_test_is_asked_about_once(tmp_path):
    entries = [f"{{files: data/raw/orders.csv, kind: {kind}}}" for kind in ("failures", "tests")]
    orders = "record,unit,date,failure_mode,result\n1,V10,2020-01-05,stuck,fail"
    made(tmp_path, orders, f"sources: [{', '.join(entries)}]")
    assert [each["record"] for each in api.review(tmp_path)["records"]] == ["1"]
    decide(tmp_path, {"1": correct(unit="V-10")})
    rates = api.rates(tmp_path, where={"component": "valve"})
    assert {each["basis"]: each["failures"] for each in rates} == {"hours": 1, "demands": 1}
