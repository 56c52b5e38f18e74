"""Turning every way that a command can end into an exit status."""

from __future__ import annotations

import io
import os
import signal
import sys

import click

from bnp import InputError
from experiments._cli.commands import cli


def run() -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # A batch system ends us with SIGTERM, and cluster jobs must be cancelled then too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with cli.make_context("bnp-launch", sys.argv[1:]) as context:
            status = cli.invoke(context)
        sys.stdout.flush()
        return int(status or 0)
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
    except (click.ClickException, InputError) as error:
        message = error.format_message() if isinstance(error, click.ClickException) else error
        click.echo(f"bnp-launch: error: {message}", err=True)
    except KeyboardInterrupt:
        click.echo("Interrupted. Finished runs are stored; `run` does the rest.", err=True)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return 2
