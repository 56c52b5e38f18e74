"""The API page lists the whole public surface."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import bnp

DOCS = Path(__file__).parents[2] / "docs"
SECTIONS = {
    match[1]: match
    for match in re.finditer(
        r"^### `([\w.]+)(?:\((.*?)\))?`\n(.*?)(?=^##|\Z)",
        (DOCS / "reference/api.md").read_text(encoding="utf-8"),
        re.M | re.S,
    )
}
PUBLIC = {name: getattr(bnp, name) for name in bnp.__all__}
PUBLIC = {name: thing for name, thing in PUBLIC.items() if not inspect.ismodule(thing)}
PUBLIC |= {f"testing.{name}": getattr(bnp.testing, name) for name in bnp.testing.__all__}


def test_the_api_page_has_every_public_name_and_no_other():
    assert sorted(SECTIONS) == sorted(PUBLIC)


@pytest.mark.parametrize("name", sorted(PUBLIC))
def test_the_api_page_has_every_parameter_and_member(name):
    thing, (section, _, listed, _) = PUBLIC[name], SECTIONS[name].group(0, 1, 2, 3)
    if listed is not None or inspect.isfunction(thing):
        assert re.findall(r"\w+", listed) == list(inspect.signature(thing).parameters)
    if inspect.isclass(thing):
        members = [*vars(thing)]
        members += (
            [f.name for f in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        )
        named = set(re.findall(r"\w+", " ".join(re.findall(r"`(.*?)`", section))))
        assert [m for m in members if not m.startswith("_") and m not in named] == []
