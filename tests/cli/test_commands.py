import json

import jsonschema
import pytest

from ratetrace import api
from ratetrace.base.faults import Faults
from ratetrace.base.yamlfile import read_document
from tests.solving import CASES, close, write
from tests.studies import ROOT, as_json, edit, put, ratetrace, run, table


def test_rates_json_has_the_contracts_keys():
    rows = as_json(
        "rates",
        CASES / "instruments.csv",
        "--where",
        "source=OREDA",
        "--where",
        "component=pump",
        "--confidence",
        "0.9",
    )
    keys = "source component failures exposure basis estimator estimate lower upper width_percent poolability_p trend_p"
    assert [rows[0][key] for key in keys.split()] == [
        *("OREDA", "pump", 6700, 24e6, "hours", "classical"),
        *(close(value, 2e-6) for value in (2.79167e-4, 2.73581e-4, 2.84842e-4)),
        *(close(4.03, 2e-3), None, None),
    ]
    assert isinstance(rows[0]["failures"], int)


def test_solve_json_has_the_contracts_keys(tmp_path):
    both = write(
        tmp_path,
        "events: {A: {probability: 0.1}, B: {probability: 0.1}}\ngates: {top: {and: [A, B]}}",
    )
    top, fixed = as_json("solve", CASES / "interlock.yaml", both, "--samples", 100)
    assert [top[key] for key in ("model", "top", "measure", "method", "cut_set_count")] == [
        "interlock",
        "interlock",
        "average",
        "exact",
        11,
    ]
    for part, keys in (
        (top["cut_sets"][0], "events value"),
        (top["importance"][0], "event birnbaum fussell_vesely criticality diagnostic raw rrw"),
        (top["ranges"][0], "parameter low high"),
        (top["variance"], "sd p05 p95 meets_target contributions"),
        (top["variance"]["contributions"][0], "parameter sensitivity share"),
        (top["monte_carlo"], "samples mean sd p05 p50 p95 meets_target"),
    ):
        assert all(part[key] is not None for key in keys.split())
    assert (
        fixed["importance"][0]["rrw"],
        fixed["monte_carlo"]["meets_target"],
        fixed["monte_carlo"]["sd"],
    ) == (
        "inf",
        None,
        0,
    )
    (bare,) = as_json("solve", both, "--samples", 0, "--no-cut-sets")
    assert (bare["monte_carlo"], bare["cut_set_count"], bare["value"]) == (None, None, close(0.01))


def test_the_commands_agree_with_the_pipeline(example):
    solved = api.solve(sorted((example / "models").iterdir()))
    published = table(example, "top_events")
    assert [(top["value"], top["p95"]) for top in solved] == [
        (float(top["value"]), float(top["p95"])) for top in published
    ]
    assert [top["value"] for top in solved[:2]] == close([0.58005, 1.669804e-2], 1e-5)
    assert [rate["upper"] for rate in api.rates(example)] == [
        float(rate["upper"]) for rate in table(example, "rates")
    ]
    text = ratetrace("solve", example / "models/column.yaml", "--samples", 1000).stdout
    assert all(words in text for words in ("0.580045 per year", "TIC3 guarding", "4 % short"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "nowhere.yaml"], "nowhere.yaml: The file cannot be read"),
        (["solve", CASES], "A model is a"),
        (["solve", CASES / "column.yaml", "--method", "best"], "--method"),
        (["solve", CASES / "column.yaml", "--samples", "-1"], "--samples"),
        (["solve", CASES / "column.yaml", "--time", "3 per h"], "--time"),
        (["solve", CASES / "column.yaml", "--top", "explosoin"], 'Did you mean "explosion"'),
        (["rates", "nowhere.csv"], "nowhere.csv"),
        (["rates", CASES / "ten_pumps.csv", "--confidence", "90"], "--confidence"),
        (["rates", CASES / "ten_pumps.csv", "--where", "pump"], "COLUMN=VALUE"),
        (["rates", CASES / "ten_pumps.csv", "--as-of", "soon"], "--as-of"),
        (["run", CASES], "not a study"),
        (["verify", CASES], "not a study"),
        (["diff", CASES, CASES], "not a study"),
        (["init", CASES], "Nothing was written"),
        (["frobnicate"], "No such command"),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else value,
)
def test_bad_usage(arguments, words):
    done = ratetrace(*arguments, status=2)
    assert (words in done.stderr, done.stdout) == (True, "")


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("models/trip.yaml", "component: sensor", "component: senser", "senser"),
        (
            "data/raw/counts.csv",
            "component,failures,hours\nsensor,12,4000000\nfan,3,100000",
            "source,component,failures,hours\na,sensor,1,9\nb,sensor,1,9",
            "source",
        ),
        ("data/raw/counts.csv", "12,4000000", "12,0", 'line 2, column "hours"'),
        ("data/raw/counts.csv", "component,", "thing,", "component"),
        ("config/config.yaml", "format: 1", "format: 1\nformat: 1", "repeated"),
        ("config/config.yaml", "format: 1", "format: 1\nbaseline: releases/none", "no release"),
        ("config/config.yaml", "2000", "true", "not true or false"),
        ("models/trip.yaml", "time: 1 year", "time: 1 year\nlogic: ../../x.xml", "lies outside"),
    ],
)
def test_check_finds_faults(study, name, old, new, words):
    edit(study, name, old, new)
    with pytest.raises(api.InputError, match=words):
        api.check(study)


def test_a_study_may_lack_models_or_data(tmp_path):
    root = put(tmp_path, {"config/config.yaml": "format: 1", "models/notes.txt": "x"})
    run(root)
    assert (table(root, "top_events"), table(root, "rates")) == ([], [])
    assert [finding["code"] for finding in table(root, "findings")] == ["unread_file"]


@pytest.mark.parametrize(
    ("kind", "pattern"), [("config", "config/*.yaml"), ("model", "models/*.yaml")]
)
def test_the_json_schemas_are_current_and_tell_good_from_bad(kind, pattern):
    schema = as_json_schema(kind)
    assert json.loads((ROOT / f"docs/schemas/{kind}.json").read_text()) == schema
    validator = jsonschema.validators.validator_for(schema)
    validator.check_schema(schema)
    validate = validator(schema).validate
    for path in [*ROOT.glob(pattern), *(CASES.glob("*.yaml") if kind == "model" else ())]:
        validate(read_document(path, path.name, Faults()).data)
    with pytest.raises(jsonschema.ValidationError):
        validate({"format": 1, "events": {"A": {"probabilty": 0.1}}})


def as_json_schema(kind):
    return json.loads(ratetrace("schema", kind).stdout)
