"""What a command does when its terminal is closed."""

import signal
import sys


class HangUp:
    """A handler that only takes note, so that no file is left unwritten.

    A solve that finds it in place ends as after Ctrl-C, also if the signal came before it began.
    """

    happened = False

    def __call__(self, *_: object) -> None:
        self.happened = True


def on_hang_up(handler: HangUp) -> None:
    """Handle SIGHUP, unless it is ignored, as under `nohup`."""
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) is signal.SIG_DFL:
        signal.signal(signal.SIGHUP, handler)
