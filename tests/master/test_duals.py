"""Duals that are looked up in an array."""

import pickle

import numpy as np
import pytest

from master import Column, Pool, Row, RowSet

ROWS = [Row(0, 1), Row({1: 2, (0, 1): 1}, 1), Row("a", upper=3)]
WORTH = {0: 5.0, 1: 14.0, (0, 1): 7.0, "a": -1.0}


def duals_of(rows=ROWS, values=(5, 7, -1), pool=None):
    return RowSet(rows, (), Pool() if pool is None else pool).duals(np.array(values, float), 1.0)


@pytest.mark.parametrize("keys", [range(3), ("a", (0, 1), "b"), [1, 1, 0], np.arange(3), WORTH, ()])
def test_an_array_has_each_keys_dual_every_time(keys):
    duals = duals_of()
    for _ in range(2):
        array = duals.array(keys)
        assert array.tolist() == [WORTH.get(key, 0) for key in keys]
        array += 1
    assert duals.array(iter(keys)).tolist() == [duals[key] for key in keys]


@pytest.mark.parametrize("keys", [[0, 1], np.array([0, 1])])
def test_keys_that_change_in_place_are_looked_up_again(keys):
    duals = duals_of()
    assert duals.array(keys).tolist() == [5, 14]
    keys[0] = 1
    assert duals.array(keys).tolist() == [14, 14]


def test_a_numpy_number_may_give_way_to_a_pair():
    duals, keys = duals_of(), [np.int64(0)]
    duals.array(keys)
    keys[0] = (0, 1)
    assert duals.array(keys).tolist() == [7]


def test_a_key_gets_its_dual_once_another_master_has_a_row_on_it():
    pool, keys = Pool(), ("b", 0)
    earlier = duals_of(pool=pool)
    assert earlier.array(keys).tolist() == [0, 5]
    assert duals_of([Row("b", 1), *ROWS], (2, 3, 0, 0), pool).array(keys).tolist() == [2, 3]
    assert earlier.array(keys).tolist() == [0, 5]


def test_known_keys_are_not_hashed_again():
    hashed = []

    class Key:
        def __hash__(self):
            hashed.append(self)
            return id(self)

    keys = [Key(), Key()]
    rows = RowSet([Row(key, 1) for key in keys], (), Pool())
    rows.duals(np.ones(2), 1.0).array(keys)
    hashed.clear()
    assert rows.duals(np.array([3.0, 4.0]), 1.0).array(keys).tolist() == [3, 4]
    assert not hashed


def test_they_are_a_mapping_that_can_go_to_another_process():
    duals = duals_of()
    assert dict(duals) == dict(pickle.loads(pickle.dumps(duals))) == WORTH
    assert duals.reduced_cost(Column(30, [1, 1, "a", "b"])) == 3
