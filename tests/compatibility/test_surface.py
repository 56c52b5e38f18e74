"""A program that was written against a release keeps working, and new names are deliberate."""

import re
from pathlib import Path

import pytest

from tests.compatibility import surface

HERE = Path(__file__).parent
RELEASES = sorted(HERE.glob("releases/*/surface.txt"))


@pytest.fixture(scope="module")
def today():
    return surface.lines()


def parsed(lines):
    """For each name, the uses that it allows, and the parameters that a call must give."""
    found = {}
    for line in lines:
        name, _, signature = line.removesuffix(")").partition("(")
        words = signature.split(", ") if signature else []
        named = [word for word in words if not word.startswith(("*", "/"))]
        star = next((i for i, word in enumerate(words) if word.startswith("*")), len(words))
        by_place = [word.rstrip("=") for word in words[:star] if word != "/"]
        by_name = words[words.index("/") :] if "/" in words else words
        uses = {f"{word} in place {place}" for place, word in enumerate(by_place)}
        uses |= {f"{word.rstrip('=')} by name" for word in by_name if word in named}
        uses |= {stars[0] for word in words if (stars := re.match(r"\*+(?=\w)", word))}
        found[name] = uses, {word for word in named if not word.endswith("=")}
    return found


def breaks(before, after):
    old, new = parsed(before), parsed(after)
    found = [f"{name} is gone" for name in old.keys() - new.keys()]
    for name in old.keys() & new.keys():
        (old_uses, old_needs), (uses, needs) = old[name], new[name]
        found += [f"{name} no longer takes {use}" for use in old_uses - uses]
        found += [f"{name} now needs {word}" for word in needs - old_needs]
    return sorted(found)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.parent.name)
def test_all_that_a_release_offered_is_still_there(release, today):
    assert breaks(release.read_text().splitlines(), today) == []


def test_the_stored_list_is_todays(today):
    """A public name is for ever. If it is meant, write the list again as `surface.py` says."""
    stored = (HERE / "surface.txt").read_text().splitlines()
    assert sorted(set(today) ^ set(stored)) == []


@pytest.mark.parametrize(
    ("after", "works"),
    [
        ("f(a, b=, d=, *, c=, e=, **more)", True),
        ("f(a=, b=, c=, **rest)", True),
        ("g(a, b=, *, c=, **rest)", False),
        ("f(a, d=, b=, *, c=, **rest)", False),
        ("f(a, *, b=, c=, **rest)", False),
        ("f(a, /, b=, *, c=, **rest)", False),
        ("f(a, b, *, c=, **rest)", False),
        ("f(a, b=, *, c=, e, **rest)", False),
        ("f(a, b=, *, c=)", False),
    ],
)
def test_a_change_of_signature_is_judged_by_the_calls_that_it_allows(after, works):
    assert (not breaks(["f(a, b=, *, c=, **rest)"], [after])) == works
