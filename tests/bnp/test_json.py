"""A fault in a JSON file is told with its line and path."""

import pytest

import bnp

TEXT = """{
  "name": "a [ b",
  "tasks": [
    {"load": 3.0},
    {"note": {"x": [1, 2]},
     "load": "many"}
  ]
}"""


def test_values_are_read_by_kind():
    top = bnp.Json.parse(TEXT)
    assert top["name"].text() == "a [ b"
    assert next(iter(top["tasks"]))["load"].whole() == 3
    assert top.get("speed", 1.5).number() == 1.5


@pytest.mark.parametrize(
    ("read", "message"),
    [
        (lambda top: [t["load"].whole() for t in top["tasks"]], r"line 6: tasks\[1\].load must be"),
        (lambda top: [t["note"] for t in top["tasks"]], r"line 4: tasks\[0\] has no 'note'"),
        (lambda top: top.only(["name", "task"]), "line 3: unknown key 'tasks'; did you mean"),
        (lambda top: list(top["name"]), "line 2: name must be a list"),
    ],
)
def test_a_wrong_value_is_placed(read, message):
    with pytest.raises(bnp.InputError, match=message):
        read(bnp.Json.parse(TEXT))


@pytest.mark.parametrize("text", ["[" * 100_000, '{"a": 1, "a": 2}', "1" * 5000, "NaN", "1e999"])
def test_what_python_would_take_or_choke_on_is_refused(text):
    with pytest.raises(bnp.InputError):
        bnp.Json.parse(text).number()
