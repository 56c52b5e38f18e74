"""The launcher's process: its streams and exit statuses are those of `bnp`."""

import signal

import click

from bnp._cli.main import Exit, HangUp, run_program


class _Interrupt(HangUp):
    """A closed terminal counts as Ctrl-C. Its signal may come twice, and only the first counts."""

    def __call__(self, *_: object) -> None:
        if not self.happened:
            self.happened = True
            raise KeyboardInterrupt


def run() -> int:
    # A batch system ends us with SIGTERM, and cluster jobs must be cancelled then too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    status = run_program("bnp-launch", "experiments._cli.commands:cli", _Interrupt())
    if status == Exit.INTERRUPTED:
        click.echo("Interrupted. Finished runs are stored; `run` does the rest.", err=True)
    return status
