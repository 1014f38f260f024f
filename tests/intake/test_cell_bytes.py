"""The shortcuts for large columns, against the plain way."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ratetrace.intake.formats.cell_bytes import begins_with_letter, ends_in_letter, surely_distinct
from ratetrace.intake.formats.grid import texts
from ratetrace.intake.parsed.coded import Coded
from ratetrace.intake.parsed.equal_rows import group_ids, stable_order


@settings(max_examples=60)
@given(st.lists(st.text("aZ@[1é", max_size=10), max_size=6), st.integers(0, 2))
def test_cells_are_judged_by_their_own_bytes(words, first):
    cells, words = texts(words)[first:], words[first:]
    assert begins_with_letter(cells).tolist() == [word[:1] in ("a", "Z") for word in words]
    assert ends_in_letter(cells).tolist() == [word[-1:] in ("a", "Z") for word in words]
    assert surely_distinct(cells) == (len({word.encode()[-8:] for word in words}) == len(words))


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["", "P-10000", "P-100001", "P-1" * 5]), st.text("0aé\0", max_size=3)
        )
    )
)
def test_a_joined_column_has_each_text_once_and_in_order(pieces):
    words = list(map("".join, pieces))
    joined = Coded.join([Coded.of(texts(words[:2])), Coded.of(texts(words[2:]))])
    assert joined.cells().to_pylist() == words
    assert joined.values.to_pylist() == sorted({"", *words})


def test_the_order_of_small_and_large_keys():
    draw = np.random.default_rng(1)
    for step in (1, 2**40, 2**58):
        keys = draw.integers(0, 8, 500) * step + draw.integers(0, 3, 500)
        assert stable_order(keys).tolist() == sorted(range(500), key=keys.__getitem__)


def test_groups_are_numbered_as_they_appear_whether_codes_are_dense_or_not():
    for scale in (1, 1000, -1):
        assert group_ids([np.array([2, 0, 2, 1, 0]) * scale], 5).tolist() == [0, 1, 0, 2, 1]
