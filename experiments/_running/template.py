"""A process that holds bnp ready, and forks a copy of itself for each run.

It never solves anything and never loads the user's code, so no run inherits another's state. It
ends when its supervisor does, and takes its runs along. Started without a socket's number, the
process does one run itself: that is the way on systems that cannot fork safely.
"""

import contextlib
import gc
import importlib
import json
import os
import selectors
import signal
import socket
import sys
import traceback
from typing import Any, NoReturn

from experiments._running import memory, preloading
from experiments._running.imports import Imports

_ENGINE = ("solve", "read")


def main() -> None:
    imports = Imports()
    if len(sys.argv) == 1:
        _run(imports, {})
    Template(socket.socket(fileno=int(sys.argv.pop())), imports).serve()


def _run(imports: Imports, inherited: memory.Pages) -> NoReturn:
    from experiments._running import child

    child.main(imports, inherited)


class Template:
    """Each request brings four files: a run's three streams, and a socket about that run.

    On that socket come the run's folder and what to load first. Back go the run's process id, and
    later its exit status.
    """

    def __init__(self, requests: socket.socket, imports: Imports) -> None:
        self._requests, self._imports = requests, imports
        self._runs: dict[int, socket.socket] = {}
        self._pages: memory.Pages = {}
        self._woken, self._waker = socket.socketpair()
        self._selector = selectors.PollSelector()
        # A batch system signals all of a job's processes. The runs need time to save, so we stay.
        numbers = (signal.SIGCHLD, signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
        self._handlers = {number: signal.signal(number, lambda *_: None) for number in numbers}

    def serve(self) -> NoReturn:
        self._waker.setblocking(False)
        signal.set_wakeup_fd(self._waker.fileno())
        for source in (self._requests, self._woken):
            self._selector.register(source, selectors.EVENT_READ)
        try:
            importlib.import_module("experiments._running.child")
            for name in _ENGINE:
                getattr(sys.modules["bnp"], name)
            while self._answer():
                self._reap()
        finally:
            for pid in self._runs:
                _kill_group(pid)
            os._exit(0)

    def _answer(self) -> bool:
        """False once the supervisor has gone."""
        ready = [key.fileobj for key, _ in self._selector.select()]
        if self._woken in ready:
            self._woken.recv(4096)
        if self._requests not in ready:
            return True
        message, files, *_ = socket.recv_fds(self._requests, 1, 4)
        if not message:
            return False
        *streams, line = files
        about = socket.socket(fileno=line)
        try:
            with about.makefile("rb") as reader:
                self._start(json.loads(reader.readline()), streams, about)
        except (OSError, ValueError):
            about.close()
        for stream in streams:
            os.close(stream)
        return True

    def _start(self, request: dict[str, Any], streams: list[int], about: socket.socket) -> None:
        if self._imports.outdated():
            raise ValueError("bnp has been edited")
        os.chdir(request["folder"])
        preloading.load(request["loads"])
        gc.freeze()  # Or the run's first collection would copy every page that holds an object.
        if request["loads"] or not self._pages:
            self._pages = memory.library_pages()
        if not (pid := os.fork()):
            try:
                about.close()
                self._become_run(streams)
                _run(self._imports, self._pages)
            except BaseException:
                traceback.print_exc()
            os._exit(1)
        self._runs[pid] = about
        _tell(about, pid=pid, mapped=memory.megabytes("RssFile"))

    def _become_run(self, streams: list[int]) -> None:
        os.setsid()
        signal.set_wakeup_fd(-1)
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        for own in (self._requests, self._woken, self._waker, *self._runs.values()):
            own.close()
        for place, stream in enumerate(streams):
            os.dup2(stream, place)
            os.close(stream)
        if random := sys.modules.get("numpy.random"):
            random.seed()  # Python's own generator is seeded anew by the fork, but not NumPy's.

    def _reap(self) -> None:
        for pid in list(self._runs):
            # Until it is reaped, no other process can get its number.
            if os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
                _kill_group(pid)
                with self._runs.pop(pid) as about:
                    _tell(about, status=os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))


def _tell(about: socket.socket, **news: Any) -> None:
    with contextlib.suppress(OSError):
        about.sendall(json.dumps(news).encode() + b"\n")


def _kill_group(pid: int) -> None:
    with contextlib.suppress(OSError):
        os.killpg(pid, signal.SIGKILL)


if __name__ == "__main__":
    main()
