"""Each problem's flags: where the help shows them, and how a user's problem gets its own."""

import json
import re
from pathlib import Path

import pytest

from bnp._cli.commands import cli
from bnp._solve import registry

OWN = """
import dataclasses, fractions, pathlib, bnp

print("imported")

@dataclasses.dataclass
class Instance:
    options: dict

@dataclasses.dataclass
class Parameters:
    effort: int = 7

FAMILY = bnp.Family(
    name="own",
    parse=lambda text, **options: Instance(options),
    formulate=lambda *_: bnp.Problem(rows=[], pricers=[lambda *_: []]),
    options=[
        bnp.Option("roll_width", int, "The width of a roll."),
        bnp.Option("share", fractions.Fraction),
        bnp.Option("prices", pathlib.Path),
        bnp.Option("shift", str.upper, repeats=True),
        bnp.Option("depot", str, metavar="TOWN"),
        bnp.Option("capacity", bool),
        bnp.Option("gap", float),
    ],
    parameters=Parameters,
    methods={"nothing": lambda session: None},
    generate=lambda seed, **options: options,
    generator_options=[bnp.Option("rolls", int)],
    format=str,
)
"""


@pytest.fixture
def own(bnp_command):
    Path("own.py").write_text(OWN)
    return lambda line: bnp_command(f"{line} --problem own.py:FAMILY")


def flags(text):
    """Each flag that a help explains, with its kind of value."""
    return dict(re.findall(r"^  (--[\w-]+) ?(\S*)", text, re.MULTILINE))


@pytest.mark.parametrize("command", ["solve", "bound", "plot"])
@pytest.mark.parametrize("problem", registry.BUILT_IN)
def test_a_problems_flags_are_shown_only_if_it_is_named(bnp_command, command, problem):
    common = flags(bnp_command(f"{command} --help").out)
    named = flags(bnp_command(f"{command} -h --problem={problem}").out)
    options = registry.named(problem).options
    assert named.keys() - common.keys() == {f"--{o.name.replace('_', '-')}" for o in options}
    assert common.items() <= named.items()


@pytest.mark.parametrize("command", cli.commands)
def test_each_flag_names_its_kind_of_value(bnp_command, command):
    for problem in ["", *(f"--problem {name}" for name in registry.BUILT_IN)]:
        kinds = flags(bnp_command(f"{command} --help {problem}").out).values()
        assert not {"VALUE", "TEXT", "INTEGER", "FLOAT"} & set(kinds)


def test_the_help_of_a_users_problem_has_its_flags_methods_and_parameters(own):
    text = " ".join(own("solve --help").out.split())
    assert (
        "--roll-width N The width of a roll. --share NUMBER --prices FILE --shift SHIFT May be "
        "repeated. --depot TOWN --capacity --option gap=NUMBER"
    ) in text
    assert "own branch-and-price, nothing" in text and "effort=7" in text and "snmp " not in text
    assert flags(own("generate --help").out)["--rolls"] == "N"


def test_a_users_options_are_flags_unless_the_command_has_that_flag(own):
    line = "--roll-width 9 --shift a --shift b --capacity --gap 0.1 --option gap=2"
    result = json.loads(own(f"solve in.txt --method nothing --json {line}").out)
    assert result["options"] == {"roll_width": 9, "shift": ["A", "B"], "capacity": True, "gap": 2}
    assert own("generate --rolls 3").out == "{'rolls': 3}"


@pytest.mark.parametrize(
    ("line", "cause"),
    [("--share half", "--share takes a number, not 'half'"), ("--agents 2", "unknown option")],
)
def test_a_wrong_option_gets_one_message(own, line, cause):
    status, _, err = own(f"solve in.txt {line}")
    assert status == 2 and cause in err.splitlines()[-1]
