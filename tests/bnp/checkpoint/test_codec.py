"""Data comes back as it was, and instances are told apart by their content alone."""

import datetime
import enum
import json
import math
from collections import deque
from dataclasses import dataclass, field, make_dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, partial

import networkx as nx
import numpy as np
import pytest

import bnp
from bnp._checkpoint.codec import Codec, Unstorable
from bnp._checkpoint.fingerprint import fingerprint
from tests.support.assignment import Job, Load
from tests.support.seeds import for_seeds


class Side(enum.IntEnum):
    LEFT = 1


@dataclass(frozen=True)
class Doubled:
    number: int

    def __post_init__(self):
        object.__setattr__(self, "number", 2 * self.number)


VARIABLES = [bnp.Variable(1, ["a"]), bnp.Variable(1, ["a"])]
CODEC = Codec(VARIABLES, [Job, Load, Side, Doubled])
ATOMS = [None, True, 0, -(2**80), 0.1, -0.0, math.inf, "", "Gare d'Été\n\ud800", b"\0", range(3)]
ATOMS += [Fraction(1, 3), Side.LEFT, Job(1), bnp.Use("a"), VARIABLES[1]]


def copied(value):
    return CODEC.decode(json.loads(json.dumps(CODEC.encode(value), allow_nan=False)))


def drawn(rng, depth, hashable=False):
    if not depth or rng.random() < 0.3:
        return rng.choice(ATOMS)
    key, part = partial(drawn, rng, depth - 1, True), partial(drawn, rng, depth - 1, hashable)
    makers = [lambda: (part(), part()), lambda: frozenset([key()]), lambda: bnp.Apart(part(), 1)]
    makers += [] if hashable else [lambda: [part()], lambda: {key(): part()}, lambda: {key()}]
    return rng.choice(makers)()


def test_plain_data_comes_back_equal_and_of_the_same_kinds():
    def compare(rng):
        value = drawn(rng, 4)
        assert copied(value) == value and repr(copied(value)) == repr(value)

    for_seeds(300, compare)


def test_numpy_numbers_become_pythons_and_arrays_stay_arrays():
    assert repr(copied((np.int32(3), np.float64(0.5), np.True_))) == "(3, 0.5, True)"
    array = np.array([[1, np.inf]], dtype=np.float32)
    np.testing.assert_array_equal(copied(array), array, strict=True)


def test_what_would_come_back_changed_is_not_stored():
    endless = []
    endless.append(endless)
    for value in (Doubled(1), endless, deque(), bnp.Variable(1, []), np.array([None])):
        with pytest.raises(Unstorable):
            CODEC.encode(value)
    with pytest.raises(Unstorable, match="two of its classes have the name Job"):
        Codec([], [Job, make_dataclass("Job", [])])


class Plain:
    def __init__(self, size):
        self._size = size
        self.itself = self

    @cached_property
    def square(self):
        return self._size**2


class Slotted:
    __slots__ = ("size",)

    def __init__(self, size):
        self.size = size


@dataclass
class Uncompared:
    distances: np.ndarray = field(compare=False)


MAKERS = [
    lambda n: {"a": [n, "b"]},
    lambda n: {n, "a", "b"},
    lambda n: np.arange(2000) == 1000 + n,
    lambda n: Uncompared(np.array([n / 3])),
    lambda n: nx.Graph([(0, 1, {"weight": n})]),
    lambda n: lambda: n,
    lambda n: partial(max, n),
    lambda n: datetime.date(2020, 1, n),
    lambda n: deque([n]),
    lambda n: Fraction(n, 7),
    range,
    Decimal,
    Plain,
    Slotted,
]


@pytest.mark.parametrize("make", MAKERS)
def test_instances_of_any_class_are_told_apart(make):
    assert fingerprint(make(1)) == fingerprint(make(1)) != fingerprint(make(2))


def test_caches_and_new_fields_change_no_fingerprint():
    plain, graph = Plain(3), nx.path_graph(3)
    before = fingerprint([plain, graph])
    assert plain.square and graph.edges and nx.is_connected(graph)
    assert fingerprint([plain, graph]) == before
    old, new = make_dataclass("Old", ["size"]), make_dataclass("New", ["size", ("more", int, 0)])
    assert fingerprint(old(1)) == fingerprint(new(1)) != fingerprint(new(1, 1))
