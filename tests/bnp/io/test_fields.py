"""A wrong field is refused by name, and a right one comes back as a plain number."""

import math
from fractions import Fraction

import numpy as np
import pytest

import bnp
from bnp.parts import FieldError, checked_list, checked_number, checked_whole


@pytest.mark.parametrize(
    ("given", "plain"), [(3.0, 3), (np.int8(3), 3), (np.float32(0.5), 0.5), (Fraction(1, 4), 0.25)]
)
def test_numbers_come_back_as_pythons_own(given, plain):
    checked = checked_number(given, "the load")
    assert (checked, type(checked)) == (plain, type(plain))


@pytest.mark.parametrize("wrong", [True, np.True_, "3", None, [3], math.nan, math.inf, -1, 2j])
def test_what_is_no_number_in_range_is_refused(wrong):
    for check in (checked_number, checked_whole):
        with pytest.raises(FieldError, match=r"^the load must be"):
            check(wrong, "the load")


def test_a_number_too_long_to_print_is_refused():
    with pytest.raises(FieldError, match="above the limit of 1,000"):
        checked_whole(10**5000, "the load", most=1000)


def test_a_path_names_the_field_and_finds_its_line():
    top = bnp.Json.parse('{"tasks": [\n{"load": 1},\n{"load": 1.5}]}')
    with pytest.raises(FieldError) as caught:
        checked_whole(1.5, ("tasks", 1, "load"))
    assert str(top.located(caught.value)) == "line 3: tasks[1].load must be a whole number, not 1.5"


def test_a_list_is_no_text_and_has_a_limit():
    assert checked_list(iter([1, 2]), "the tasks", 2) == [1, 2]
    for wrong in ("ab", {"a": 1}, 3, [1, 2, 3]):
        with pytest.raises(FieldError, match="the tasks"):
            checked_list(wrong, "the tasks", 2)
