"""The reader of whole numbers, where the examples' tests do not reach."""

import pytest

import bnp
from bnp.parts import read_numbers


def test_signs_zero_decimals_and_the_end_mark_of_dos_are_read():
    with read_numbers("+3 -4\r\n5.0 6. 1000.000 0.000\r\n\x1a") as numbers:
        assert numbers.take(6, "the sizes", least=None) == [3, -4, 5, 6, 1000, 0]


@pytest.mark.parametrize("word", ["1,000", "1e3", "12.000", "nan", "1_0", "9" * 5000])
def test_any_other_word_is_refused_with_its_line(word):
    with pytest.raises(bnp.InputError) as raised, read_numbers(f"1\n{word}", 7) as numbers:
        numbers.take(2, "the sizes")
    assert raised.value.line == 8 and word[:40] in str(raised.value)
