"""Every public name has a docstring that explains each of its parameters and fields.

A function explains its parameters under `Args:`. If it has only one or two, it may instead name
them in backticks in its text. The docstrings are read with the parser that generates the API page.
"""

import importlib
import inspect
import re
from pathlib import Path

import griffe
import pytest

import bnp

ROOT = Path(__file__).parents[2]
MODULES = ["bnp", *(f"bnp.{n}" for n in bnp.__all__ if inspect.ismodule(getattr(bnp, n)))]


def explained(thing):
    """The names that the docstring explains under `Args:`, `Keyword Args:` or `Attributes:`."""
    sections = thing.docstring.parse("google", warnings=False) if thing.docstring else []
    return {
        item.name.lstrip("*")
        for section in sections
        if section.kind.value in ("parameters", "other parameters", "attributes")
        for item in section.value
        if item.description
    }


def parameters(function):
    names = [parameter.name for parameter in function.parameters]
    return [name for name in names if name not in ("self", "cls") and not name.startswith("_")]


def omissions(thing, path):
    if not thing.has_docstring:
        yield f"{path} has no docstring"
    if thing.is_function:
        names, known = parameters(thing), explained(thing)
        if len(names) <= 2 and thing.has_docstring:
            known |= set(re.findall(r"`(\w+)`", thing.docstring.value))
        yield from (f"{path}({name})" for name in names if name not in known)
    if thing.is_class:
        members = thing.all_members
        known = explained(thing) | {n for n, member in members.items() if member.has_docstring}
        if constructor := members.get("__init__"):
            known |= explained(constructor)
            yield from (f"{path}({n})" for n in parameters(constructor) if n not in known)
        for name, member in members.items():
            if not name.startswith("_") and not (member.is_attribute and name in known):
                yield from omissions(member, f"{path}.{name}")


@pytest.fixture(scope="module")
def source():
    loader = griffe.GriffeLoader(search_paths=[ROOT], allow_inspection=False)
    for package in ("master", "pricing", "bnp"):
        loader.load(package)
    return loader.modules_collection


@pytest.mark.parametrize("module", MODULES)
def test_every_public_name_parameter_and_field_is_explained(source, module):
    public = importlib.import_module(module)
    # A second name for an object, kept for older programs, needs no docstring of its own.
    true_names = {n: getattr(getattr(public, n), "__name__", n) for n in public.__all__}
    names = sorted({true if true in true_names else n for n, true in true_names.items()})
    paths = [f"{module}.{name}" for name in names]
    missing = [omission for path in paths for omission in omissions(source[path], path)]
    assert not missing, "\n".join(missing)


def test_each_kind_of_omission_is_found():
    code = '''
    from dataclasses import dataclass

    @dataclass
    class Route:
        """A route."""

        visits: list
        """The customers."""
        cost: float

        def reverse(self): ...

        def insert(self, customer, place):
            """Add a visit.

            Args:
                customer: Whom to visit.
            """
    '''
    with griffe.temporary_visited_package("routes", {"__init__.py": code}) as package:
        assert list(omissions(package["Route"], "Route")) == [
            "Route(cost)",
            "Route.cost has no docstring",
            "Route.reverse has no docstring",
            "Route.insert(place)",
        ]
