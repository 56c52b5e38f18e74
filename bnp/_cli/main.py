"""The entry point: it turns every way that a command can end into an exit status."""

import pkgutil
import sys
import traceback
import warnings
from typing import NoReturn

import click

from bnp._cli.status import Exit
from bnp._io.hang_up import HangUp, on_hang_up
from bnp._io.shadowing import refuse_shadowed_packages
from bnp._io.streams import guard_streams, why_output_is_lost
from bnp._model.errors import InputError, InvalidPlan


def main() -> NoReturn:
    sys.exit(run_program("bnp", "bnp._cli.commands:cli", HangUp()))


def run_program(name: str, commands: str, hang_up: HangUp) -> int:
    """Run the group of commands at `module:name`. The state of a stream never hides a failure."""
    guard_streams()
    on_hang_up(hang_up)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _say(name, "warning", message)
        status = _run(name, commands)
    if cause := why_output_is_lost():
        _say(name, "error", f"cannot write to standard output: {cause}")
        status = status or Exit.USAGE
    return int(status)


def _run(name: str, commands: str) -> int:
    try:
        refuse_shadowed_packages()
    except ImportError as error:
        _say(name, "error", error)
        return Exit.USAGE
    try:
        cli = pkgutil.resolve_name(commands)
        with cli.make_context(name, sys.argv[1:]) as context:
            return cli.invoke(context) or Exit.OK
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
    except click.ClickException as error:
        _say(name, "error", error.format_message())
    except InputError as error:
        _say(name, "error", error)
    except InvalidPlan as error:
        click.echo(f"invalid: {error}", err=True)
        return Exit.REFUTED
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    except Exception:
        # Python's own status would be 1, which scripts read as "the check does not hold".
        traceback.print_exc()
        return Exit.FAULT
    return Exit.USAGE


def _say(program: str, kind: str, message: object) -> None:
    click.echo(f"{program}: {kind}: {message}", err=True)
