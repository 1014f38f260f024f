import random
from functools import cache

import numpy as np
import pytest
from scipy import stats

from ratetrace.base.faults import Place
from ratetrace.base.tables import read_rows, write_frame
from ratetrace.rates.distributions.families import Distribution
from ratetrace.rates.results.trend_table import MOST_SPANS, PLOTTED_GROUPS
from ratetrace.rates.settings import RateSettings
from ratetrace.rates.stages import check_settings, estimate_tables, fit_tables, write_workbook
from ratetrace.rates.tables import TABLES
from tests.rates.build import case, case_rows, codes, evidence, fleet, near, parameter, refusal

RANGES = [
    {"source": "book", "component": "=fan", "lower": 1e-6, "mode": 3e-6, "upper": 2e-5},
    {"source": "book", "component": "relay", "mean": 1e-3, "error_factor": 3, "basis": "demands"},
]


@cache
def everything(seed=None):
    periods, records = fleet(3, units=60)
    counts = [
        *case_rows("instruments.csv"),
        *case_rows("ten_pumps.csv"),
        {"source": "Z", "failures": 1, "demands": 80},
    ]
    if seed is not None:
        for part in (periods, records, counts):
            random.Random(seed).shuffle(part)
    return evidence(counts, periods, records, [*RANGES, {"source": "design", "mean": 1e-3}])


def run(data, **config):
    (estimates, first), (fits, second) = (
        stage(data, RateSettings(**config)) for stage in (estimate_tables, fit_tables)
    )
    return estimates | fits, first + second


def written(folder, data, **config):
    folder.mkdir()
    frames, findings = run(data, **config)
    assert list(frames) == [table.name for table in TABLES]
    for table in TABLES:
        write_frame(folder, table, frames[table.name])
    write_workbook(data, RateSettings(**config), folder / "database.xlsx")
    return frames, findings


@pytest.mark.parametrize(
    "estimator", ["classical", "jeffreys", "oreda", "empirical_bayes", "two_stage"]
)
def test_every_table_has_its_declared_columns_and_the_same_bytes_in_any_row_order(
    tmp_path, estimator
):
    config = {"estimator": estimator, "design_source": "design"}
    frames, findings = written(tmp_path / "a", everything(), **config)
    assert written(tmp_path / "b", everything(1), **config)[1] == findings
    for table in TABLES:
        assert list(frames[table.name]) == [column.name for column in table.columns]
        assert len(read_rows(tmp_path / "a", table)) == len(frames[table.name]) > 0
    for path in (tmp_path / "a").iterdir():
        assert path.read_bytes() == (tmp_path / "b" / path.name).read_bytes(), path.name
    assert '"\'=fan"' in (tmp_path / "a" / "rates.csv").read_text()


@pytest.mark.parametrize(
    "data", [evidence(), evidence(ranges=RANGES), evidence(periods=fleet(0)[0])]
)
@pytest.mark.parametrize(
    "config", [{}, {"estimator": "empirical_bayes"}, {"prior": "gamma(1, 1000)", "sided": "one"}]
)
def test_little_or_no_data(tmp_path, data, config):
    frames, _ = written(tmp_path / "a", data, **config)
    assert frames["weibull"].empty
    assert len(frames["distributions"]) == len(frames["rates"])


@pytest.mark.parametrize(
    "by",
    [[], ["component", "duty"], ["installation", "failure_mode"], ["severity", "unit", "basis"]],
)
@pytest.mark.parametrize("estimator", ["classical", "empirical_bayes"])
def test_any_grouping(tmp_path, by, estimator):
    data = everything()
    frames, _ = written(tmp_path / "a", data, group_by=by, estimator=estimator)
    assert frames["rates"]["failures"].sum() == data.failures.values["failures"].sum()


def test_sources_are_compared_unasked():
    frames, findings = run(case("instruments.csv"))
    row = frames["comparisons"].set_index("name").loc["temperature transducer"]
    assert (row["first"], row["second"], len(frames["comparisons"])) == (
        "OREDA",
        "chemical industry",
        4,
    )
    assert row["ratio"] == near((10 / 1.75e6) / (425 / (2579 * 4161)))
    exact = stats.binomtest(10, 435).proportion_ci(0.9)
    assert [row["lower"], row["upper"]] == near([p / (1 - p) * 2579 * 4161 / 1.75e6 for p in exact])
    assert codes(findings).count("rates_differ") == 4


def test_many_sources_are_compared_with_the_largest_only():
    frame = run(evidence([{"source": f"s{i}", "failures": 3, "hours": 10 + i} for i in range(9)]))[
        0
    ]["comparisons"]
    assert frame["second"].tolist() == ["s8"] * 8


def test_a_comparison_that_is_asked_for():
    asked = {"name": "m/p", "first": {"component": "motor"}, "second": {"component": "pump"}}
    row = run(case("instruments.csv"), comparisons=[asked])[0]["comparisons"].iloc[0]
    assert (row["name"], row["ratio"]) == ("m/p", near(3e-4 / (6700 / 24e6)))


def test_filters_narrow_step_by_step():
    counts = [
        {"source": "a", "environment": "sea", "failure_mode": "leak", "failures": 5, "hours": 1000},
        {
            "source": "a",
            "environment": "sea",
            "failure_mode": "noise",
            "failures": 45,
            "hours": 1000,
        },
        {
            "source": "a",
            "environment": "land",
            "failure_mode": "leak",
            "failures": 50,
            "hours": 3000,
        },
        {"source": "b", "environment": "land", "failure_mode": "leak", "failures": 7, "hours": 10},
    ]
    steps = [{"component": "pump"}, {"environment": "sea"}, {"failure_mode": "leak"}]
    frames, findings = run(evidence(counts), filters=[{"steps": steps}])
    frame = frames["filtering"]
    assert frame["failures"].tolist() == [100, 50, 5, 7, 0, 0]
    assert frame["exposure"].tolist() == [4000, 1000, 1000, 10, 0, 0]
    assert frame["width_percent"][:2].round(1).tolist() == [33.9, 48.6]
    assert "leaves 5 of 100 failures" in next(f for f in findings if f.code == "filtering").message
    assert run(evidence(counts))[0]["filtering"]["failures"].tolist() == [100, 55, 7, 7]


def test_planning():
    frames, findings = run(case("instruments.csv"))
    plan = frames["planning"].set_index(["source", "component"])
    assert plan.loc[("OREDA", "temperature transducer"), "more_exposure"] == near(271 * 175_000)
    assert plan.loc[("OREDA", "pump"), "more_failures"] == 0
    assert "271 more" in next(f for f in findings if f.code == "more_data").message


def test_each_installation_has_its_own_estimate():
    row = (
        run(case("reactor_trips.csv"))[0]["installation_rates"]
        .set_index("installation")
        .loc["Callaway"]
    )
    assert row["estimate"] == 12 / 1503.8
    assert [row["own_lower"], row["own_upper"]] == near(
        stats.gamma(12.13, scale=1 / 2460).interval(0.9), 1e-3
    )


def test_trend_points_add_up_and_are_bounded():
    periods, records = fleet(2, units=60, rate=0.05)
    data = evidence(periods=periods, records=records)
    frames = run(data, group_by=["component"])[0]
    sums = frames["trends"].groupby("component")
    assert sums["failures"].sum().tolist() == frames["rates"]["failures"].tolist()
    assert sums["exposure"].sum().tolist() == near(frames["rates"]["exposure"].tolist())
    assert sums["cumulative_expected"].last().tolist() == near(frames["rates"]["failures"].tolist())
    assert sums.size().tolist() == [MOST_SPANS] * 2
    assert run(data, group_by=["unit"])[0]["trends"]["unit"].nunique() == PLOTTED_GROUPS


@pytest.mark.parametrize(
    "config", [{}, {"fit": "lognormal"}, {"estimator": "oreda"}, {"zero_failures": 1}]
)
def test_each_distribution_can_be_rebuilt_and_is_the_one_that_a_model_gets(config):
    data = everything()
    for row in run(data, **config)[0]["distributions"].to_dict("records"):
        parameters = tuple(p for i in (1, 2, 3) if not np.isnan(p := row[f"parameter_{i}"]))
        rebuilt = Distribution(row["family"], parameters)
        selector = {name: row[name] for name in ("source", "component")}
        assert rebuilt == parameter(data, selector, config).uncertain.distribution
        assert [rebuilt.mean, rebuilt.variance, rebuilt.quantile(0.95)] == near(
            [row["mean"], row["variance"], row["p95"]]
        )


def test_the_miss_of_a_fit_is_recorded():
    row = run(evidence([{"failures": 10, "hours": 1.0}]))[0]["distributions"].iloc[0]
    lower, upper = stats.chi2.ppf([0.05, 0.95], [20, 22]) / 2
    assert row["miss_percent"] == near(
        100 * (upper - stats.gamma(10.5).ppf(0.95)) / (upper - lower)
    )
    frames, findings = run(evidence(ranges=[{"lower": 1, "mean": 2, "upper": 40}]))
    assert frames["distributions"]["miss_percent"][0] > 50
    assert [(finding.code, finding.place) for finding in findings] == [
        ("poor_fit", Place("ranges.csv", 2))
    ]


@pytest.mark.parametrize("stage", [check_settings, estimate_tables, fit_tables])
def test_all_faults_of_the_config_come_at_once_each_at_its_key(stage):
    flow = {"component": "flow transducer"}
    settings = RateSettings(
        group_by=["sorce"],
        priors=[{"where": {"component": "pmp"}, "prior": "source=nobody"}],
        fits=[{"where": {"colour": "red"}, "fit": "gamma"}],
        comparisons=[
            {"first": flow, "second": {"component": "pump"}},
            {"first": {"source": "OREDA"}, "second": {"component": "pump"}},
        ],
        filters=[{"steps": [flow, {"severity": "grave"}]}],
    )
    message = refusal(
        stage, case("instruments.csv"), settings, lambda path: Place("/".join(map(str, path)))
    )
    assert [line.partition(":")[0] for line in message.splitlines()] == [
        "group_by",
        "priors/0/where",
        "priors/0/prior",
        "fits/0/where",
        "comparisons/0/first",
        "comparisons/1",
        "filters/0/steps/1",
    ]


def test_fits_that_cannot_be_made_are_faults_of_the_check():
    data = evidence(
        [{"failures": 1, "hours": 5}], ranges=[{"mean": 1, "sd": 2, "distribution": "uniform"}]
    )
    first, second = refusal(check_settings, data, RateSettings(fit="beta")).splitlines()
    assert first.startswith("ranges.csv, line 2: A uniform distribution")
    assert "is for demands" in second


def test_the_prior_of_a_whole_is_not_given_to_each_mode():
    data = evidence(
        [{"failure_mode": mode, "failures": 1, "hours": 100} for mode in ("leak", "noise")]
    )
    frames = run(data, prior="gamma(2, 100)")[0]
    assert frames["rates"]["estimate"].tolist() == [4 / 200]
    assert frames["mode_rates"]["estimate"].tolist() == [1 / 100, 1 / 100]
