"""Folding two curves must give what going through their whole common cycle gives."""

import pytest

from ratetrace.model.load import Overrides
from ratetrace.study.solve import prepare
from ratetrace.uncertainty.functions.advice import _tested_every
from ratetrace.uncertainty.functions.changed_group import ChangedGroup
from ratetrace.uncertainty.functions.draws import Draws
from ratetrace.uncertainty.functions.groups import VotedGroups
from ratetrace.uncertainty.functions.series import Series
from tests.model.test_function_tables import study
from tests.solving import close

TABLE = """function,group,voting,component,lambda_du,test_interval,repair_time,test_duration,beta,demand_mode
low,sensors,1oo2,a,,8760,8,0.7,0.1,low
low,valve,1oo1,b,,17520,24,0.3,,low
high,sensors,2oo3,a,,8760,8,0.7,0.1,high
high,valve,1oo2,,3e-6,4380,,,0.1,high
stated,sensors,1oo1,,2e-6,8760,8,,,low
stated,valve,1oo1,,3e-6,17520,,,,low
tiny,sensors,1oo3,,2e-12,8760,8,,0,low
tiny,valve,1oo3,,3e-12,17520,,,0,low
"""
COUNTS = "component,failures,hours\na,3,1e6\nb,4,9e5\n"


@pytest.fixture(scope="module")
def groups(tmp_path_factory):
    (table,) = prepare([study(tmp_path_factory.mktemp("s"), TABLE, COUNTS)], None, Overrides(), {})
    return VotedGroups(Draws(table.model, table.config.model_copy(update={"samples": 100})))


@pytest.mark.parametrize("name", ["low", "high", "stated", "tiny"])
@pytest.mark.parametrize("months", [101, 202])
def test_a_folded_function_has_the_values_of_its_whole_cycle(groups, name, months, monkeypatch):
    series = Series(groups.draws.table.functions[name], groups)
    sensors, valve = series.function.groups
    changed = _tested_every(valve, months)
    whole = groups.in_series((sensors, changed), series.function.demand_mode)
    expected = whole(series.anchors(whole)).tolist() if whole.inputs else [whole.value]

    monkeypatch.delattr(Series, "at_anchors")  # the way through the whole cycle
    assert ChangedGroup(series, 1).at_anchors(changed).tolist() == close(expected, 1e-7)
