import math
from dataclasses import replace

import pandas as pd
import pytest

from ratetrace.base.faults import RunError
from ratetrace.base.table_schemas import check_table
from ratetrace.base.tables import ATTRIBUTES, Column, Table, write_frame, write_rows

TABLE = Table(
    "t",
    "",
    (
        Column("name", "string", "", required=True),
        Column("note", "string", ""),
        Column("x", "number", ""),
        Column("n", "integer", ""),
        Column("ok", "boolean", ""),
    ),
)
GOOD = "name,note,x,n,ok\na,,1.5,2,true\n"


def test_whatever_the_writers_make_of_sound_rows_passes(tmp_path):
    numbers = [0.0, -1e-300, 5e-324, 1e22, 3.0, math.inf, -math.inf, math.nan, None]
    rows = [
        {"name": "NA", "note": 'a\n"b"', "x": x, "n": -3, "ok": False, "site": "=A"}
        for x in numbers
    ]
    write_frame(tmp_path, TABLE, pd.DataFrame(rows))
    assert check_table(tmp_path, TABLE) is False  # it has no key
    for written in (rows, [{"name": "cut sets", "n": 10**40}], []):
        write_rows(tmp_path, TABLE, written)
        assert check_table(tmp_path, TABLE) is False  # it has no key


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD + "b,,nan,,", 't.csv, row 3, column "x": "nan" is not a number.'),
        (GOOD + "b,,1.5 h,,", 't.csv, row 3, column "x": "1.5 h" is not a number.'),
        (GOOD + "b,,,2.7,", 't.csv, row 3, column "n": "2.7" is not a whole number.'),
        (GOOD + "b,,,,trueish", 't.csv, row 3, column "ok": "trueish" is not true or false.'),
        (GOOD + ",,1,2,true", 't.csv, row 3, column "name": The cell is empty'),
        (GOOD + "b,,1", "t.csv: CSV parse error"),
        ("name,x,n,ok\n", 't.csv, column "note": The column is missing.'),
    ],
)
def test_a_table_that_is_not_as_declared_is_a_failure_of_ratetrace(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(RunError, match="a fault in ratetrace") as caught:
        check_table(tmp_path, TABLE)
    assert str(caught.value).startswith(message)


def test_a_repeated_key_stops_no_run(tmp_path):
    keyed = replace(TABLE, key=("name", ATTRIBUTES))
    write_rows(tmp_path, keyed, [{"name": "a"}, {"name": "a"}])
    assert check_table(tmp_path, keyed) is False
    write_rows(tmp_path, keyed, [{"name": "a", "site": "N"}, {"name": "a"}])
    assert check_table(tmp_path, keyed) is True


def test_a_row_of_several_megabytes_is_checked(tmp_path):
    (tmp_path / "t.csv").write_text(f"{GOOD}b,{'x' * 3_000_000},two,,\n")
    with pytest.raises(RunError, match='row 3, column "x"'):
        check_table(tmp_path, TABLE)
