"""`bnp verify`."""

from __future__ import annotations

import json
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import click

from bnp._cli import options
from bnp._cli.problem_flags import ProblemCommand, take_options
from bnp._cli.status import Exit
from bnp._model.errors import InputError, InvalidProof
from bnp._solve import instances
from bnp._solve.certificates import verified


@click.command(
    cls=ProblemCommand, options_of=lambda family: family.options if family.verify else ()
)
@click.argument("file")
@click.argument("proof")
@options.with_flags(
    options.problem_flag,
    options.json_flag,
    click.option("--pin", is_flag=True, help="Read FILE under the flags given here, even if none."),
)
def verify(file: str, proof: str, problem: str | None, as_json: bool, **values: Any) -> Exit:
    """Check the certificate PROOF against FILE, in exact arithmetic and with no solver.

    FILE is read under the options that PROOF records, unless flags say how to read it.
    """
    family, text = instances.opened(file, problem)
    pin, chosen = values.pop("pin"), take_options(values, family.options)

    def read(given: Mapping[str, Any]) -> Any:
        if pin or chosen:
            return instances.parsed(family, text, file, chosen)
        try:
            return instances.parsed(family, text, file, given)
        except InputError as error:
            if given and error.line is None:
                raise InvalidProof(f"line 1: with its options on {file}, {error.cause}") from None
            raise

    try:
        facts = verified(family, read, proof)
    except InvalidProof as error:
        click.echo(
            json.dumps({"valid": False, "reason": str(error)}) if as_json else f"invalid: {error}"
        )
        return Exit.REFUTED
    click.echo(json.dumps({"valid": True, **facts}, default=_number) if as_json else _told(facts))
    return Exit.OK


def _told(facts: Mapping[str, Any]) -> str:
    objective, bound = facts["objective"], facts["lower_bound"]
    finding = {
        "optimal": f"the plan of {objective} is optimal",
        "feasible": f"the plan costs {objective}, and none costs less than {bound}",
        "unknown": f"no plan costs less than {bound}",
        "infeasible": "there is no plan",
    }[facts["status"]]
    # The options may be the proof's own choice, and they change what is proved.
    shaped = ", ".join(f"{name}={json.dumps(value)}" for name, value in facts["options"].items())
    return f"valid: {f'under the options {shaped}, ' if shaped else ''}{finding}"


def _number(value: Fraction) -> float:
    return int(value) if value.denominator == 1 else float(value)
