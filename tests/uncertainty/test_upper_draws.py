"""A table's advice reads only the draws that can decide it, and must come out as from all."""

import numpy as np
import pytest

from ratetrace.model.load import Overrides
from ratetrace.study.solve import prepare
from ratetrace.uncertainty.functions import draws
from ratetrace.uncertainty.functions.advice import advice
from ratetrace.uncertainty.functions.groups import VotedGroups
from ratetrace.uncertainty.functions.series import Series
from tests.model.test_function_tables import study

TABLE = """function,group,voting,component,test_interval,beta,target
f,sensors,1oo2,a,8760,0.1,SIL 2
f,valve,1oo1,b,8760,,
"""
COUNTS = "component,failures,hours\na,3,1e6\nb,4,9e6\n"


@pytest.fixture(scope="module")
def function_and_groups(tmp_path_factory):
    (table,) = prepare([study(tmp_path_factory.mktemp("s"), TABLE, COUNTS)], None, Overrides(), {})
    settings = table.config.model_copy(update={"samples": 12_000})
    return table.model.functions["f"], VotedGroups(draws.Draws(table.model, settings))


def test_the_upper_draws_give_the_percentile_of_all(function_and_groups):
    series = Series(*function_and_groups)
    of_all, of_upper = series.without(None).value, series.upper.without(None).value
    assert len(of_upper) < len(of_all) / 2
    expected = np.quantile(of_all[draws.ANCHORS :], 0.95, method="inverted_cdf")
    assert series.draws.claimed(of_upper) == expected


def test_advice_falls_back_on_all_draws_if_too_many_were_left_out(function_and_groups, monkeypatch):
    expected = advice(Series(*function_and_groups), 1, 1e-2)
    assert expected["outcome"] == "found"
    monkeypatch.setattr(draws, "_MARGIN", 1.5)
    series = Series(*function_and_groups)
    with pytest.raises(draws.TooFewDraws):
        series.draws.claimed(series.upper.without(None).value)
    assert advice(series, 1, 1e-2) == expected
