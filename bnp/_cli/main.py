"""The entry point: it turns every way that a command can end into an exit status."""

from __future__ import annotations

import io
import os
import sys
import traceback
import warnings
from typing import NoReturn

import click

from bnp._cli.status import Exit
from bnp._io.shadowing import refuse_shadowed_packages
from bnp._model.errors import InputError


def main() -> NoReturn:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = _run()
        sys.stdout.flush()
    except BrokenPipeError:
        # As in `bnp solve ... | head`. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = Exit.OK
    sys.exit(int(status))


def _run() -> int:
    try:
        refuse_shadowed_packages()
    except ImportError as error:
        return _refuse(str(error))
    try:
        from bnp._cli.commands import cli

        with cli.make_context("bnp", sys.argv[1:]) as context:
            return int(cli.invoke(context) or Exit.OK)
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return Exit.USAGE
    except click.ClickException as error:
        return _refuse(error.format_message())
    except InputError as error:
        return _refuse(str(error))
    except KeyboardInterrupt:
        return Exit.INTERRUPTED
    except BrokenPipeError:
        raise
    except Exception:
        # Python's own status would be 1, which scripts read as "the check does not hold".
        traceback.print_exc()
        return Exit.FAULT


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    click.echo(f"bnp: warning: {message}", err=True)


def _refuse(message: str) -> int:
    click.echo(f"bnp: error: {message}", err=True)
    return Exit.USAGE
