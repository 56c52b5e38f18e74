"""Starting the processes of runs: as forks of a warm template where possible, or else anew.

A method's first run comes from a bare template, and shows which libraries the method needs. Methods
that need the same ones then share a template, which loads what their earlier runs have loaded. So a
run's memory holds no library that only other methods need.
"""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

from experiments._running.preloading import Loads, libraries_in

CAN_FORK = sys.platform == "linux"
"""Windows has no fork, and the libraries of macOS do not survive one."""
_TEMPLATE_MEGABYTES, _MEMORY_SHARE, _MOST_TEMPLATES = 150, 0.5, 16
_THREAD_POOLS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_LIMITS = ("time_limit", "node_limit", "gap")
_PATIENCE_SECONDS = 120.0


class Cancelled(Exception):
    """The launcher no longer wants the run."""


class _Needs(NamedTuple):
    """What the methods that share a template have in common."""

    problem: str | None
    threads: int
    libraries: frozenset[str] = frozenset()


class Fork:
    """A forked run, with those methods of `subprocess.Popen` that its supervisor needs."""

    def __init__(
        self, template: "Template", loads: Loads, folder: str, cancelled: Callable[[], bool]
    ) -> None:
        """The template takes in the `loads` first. Raises `OSError` if it cannot serve."""
        self.template = template
        self.orphaned = False
        """Whether the template died, and the run with it."""
        self._status: int | None = None
        self._unread = b""
        with contextlib.ExitStack() as ours:
            with contextlib.ExitStack() as theirs:
                self._about, about = socket.socketpair()
                ours.enter_context(self._about)
                files = [theirs.enter_context(about).fileno()]
                streams = []
                for mode in ("wb", "rb", "rb"):
                    own, other = os.pipe()[:: 1 if mode == "rb" else -1]
                    theirs.callback(os.close, other)
                    streams.append(ours.enter_context(open(own, mode)))
                    files.insert(-1, other)
                template.request(files)
            self._about.settimeout(_PATIENCE_SECONDS)
            request = {"folder": os.path.abspath(folder), "loads": loads}
            self._about.sendall(json.dumps(request).encode() + b"\n")
            started = self._started(cancelled)
            ours.pop_all()
        self.stdin, self.stdout, self.stderr = streams
        self.pid: int = started["pid"]
        self.mapped: float = started["mapped"]
        """The megabytes of libraries' files that the template has in memory."""

    def poll(self) -> int | None:
        return self._await_status(0.0)

    def wait(self) -> None:
        self._await_status(_PATIENCE_SECONDS)
        self._about.close()

    def terminate(self) -> None:
        if self.poll() is None:
            with contextlib.suppress(OSError):
                os.kill(self.pid, signal.SIGTERM)

    def _started(self, cancelled: Callable[[], bool]) -> dict[str, Any]:
        for _ in range(int(_PATIENCE_SECONDS * 10)):
            if news := self._news(0.1):
                return news
            if cancelled():
                raise Cancelled
        raise TimeoutError

    def _await_status(self, seconds: float) -> int | None:
        if self._status is None:
            try:
                self._status = self._news(seconds).get("status")
            except OSError:
                self._status, self.orphaned = -signal.SIGKILL, True
        return self._status

    def _news(self, seconds: float) -> dict[str, Any]:
        self._about.settimeout(seconds)
        while b"\n" not in self._unread:
            try:
                chunk = self._about.recv(4096)
            except (BlockingIOError, TimeoutError):
                return {}
            if not chunk:
                raise ConnectionResetError
            self._unread += chunk
        line, _, self._unread = self._unread.partition(b"\n")
        return dict(json.loads(line))


class Template:
    """The supervisors' end of a template process."""

    def __init__(self, task: dict[str, Any], folder: str) -> None:
        self._requests, theirs = socket.socketpair()
        with theirs:
            number = theirs.fileno()
            self._popen = _python(task, folder, subprocess.DEVNULL, str(number), pass_fds=[number])

    def request(self, files: list[int]) -> None:
        socket.send_fds(self._requests, [b"r"], files)

    def close(self) -> None:
        self._requests.close()
        self._popen.kill()
        self._popen.wait()


class Starter:
    """Any thread may use it. Half of `spare_megabytes` may go to templates."""

    def __init__(self, spare_megabytes: float) -> None:
        fitting = max(1, int(_MEMORY_SHARE * spare_megabytes / _TEMPLATE_MEGABYTES))
        self._room = min(fitting, _MOST_TEMPLATES) if CAN_FORK else 0
        self._lock = threading.Lock()
        self._needs: dict[str, _Needs] = {}
        self._loads: dict[_Needs, Loads] = {}
        self._templates: dict[_Needs, Template] = {}
        self._users: dict[Template, int] = {}

    def start(
        self, task: dict[str, Any], folder: str, cancelled: Callable[[], bool]
    ) -> "Fork | subprocess.Popen[bytes]":
        """The run's process, which waits for its task. Give it to `release` once it has ended."""
        for _ in range(2):  # A template may have died, or hold a bnp that has since been edited.
            template, loads = self._template(task, folder)
            if not template:
                break
            try:
                return Fork(template, loads, folder, cancelled)
            except OSError:
                self._leave(template, retire=True)
            except Cancelled:
                self._leave(template, retire=False)
                raise
        return _python(task, folder, subprocess.PIPE)

    def release(
        self, task: dict[str, Any], process: "Fork | subprocess.Popen[bytes]", loads: Loads
    ) -> None:
        self._learn(_method_of(task), loads)
        if isinstance(process, Fork):
            self._leave(process.template, retire=process.orphaned)

    def close(self) -> None:
        with self._lock:
            for template in self._users:
                template.close()
            self._templates, self._users, self._room = {}, {}, 0

    def _template(self, task: dict[str, Any], folder: str) -> tuple[Template | None, Loads]:
        """With what it has yet to load."""
        bare = _Needs(task["identity"]["problem"], _threads(task))
        with self._lock:
            needs = self._needs.setdefault(_method_of(task), bare)
            if needs not in self._templates and len(self._templates) < self._room:
                self._templates[needs] = Template(task, folder)
            if template := self._templates.get(needs):
                self._users[template] = self._users.get(template, 0) + 1
            return template, self._loads.pop(needs, [])

    def _learn(self, method: str, loads: Loads) -> None:
        """A method that needs more takes its template along, unless another method uses that."""
        with self._lock:
            old = self._needs[method]
            new = self._needs[method] = old._replace(libraries=old.libraries | libraries_in(loads))
            self._loads.setdefault(new, []).extend(loads)
            is_left = old in self._templates and old not in self._needs.values()
            if is_left and new not in self._templates:
                self._templates[new] = self._templates.pop(old)

    def _leave(self, template: Template, retire: bool) -> None:
        """A retired template stays until the last of its runs has ended."""
        with self._lock:
            if retire:
                self._templates = {k: t for k, t in self._templates.items() if t is not template}
            self._users[template] = self._users.get(template, 1) - 1
            if not self._users[template] and template not in self._templates.values():
                del self._users[template]
                template.close()


def _method_of(task: dict[str, Any]) -> str:
    """What decides the libraries of a run. Numbers, switches and node selections load none."""
    identity = task["identity"]
    settings = {k: v for k, v in identity["settings"].items() if k not in _LIMITS}
    settings.pop("node_selection", None)
    named = {k: v for k, v in settings.pop("parameters", {}).items() if isinstance(v, str)}
    return json.dumps([identity["problem"], identity["kind"], settings, named], sort_keys=True)


def _threads(task: dict[str, Any]) -> int:
    return int(task["identity"]["settings"].get("threads", 1))


def _python(
    task: dict[str, Any], folder: str, streams: int, *arguments: str, **more: Any
) -> "subprocess.Popen[bytes]":
    threads = str(_threads(task))
    fixed = {"PYTHONHASHSEED": "0", "PYTHONIOENCODING": "utf-8"}
    # -P keeps the config's folder from shadowing installed packages. A session of its own
    # keeps Ctrl-C away, and lets one signal end whatever a plug-in started.
    return subprocess.Popen(
        [sys.executable, "-P", "-u", "-m", "experiments._running.template", *arguments],
        cwd=folder,
        env=os.environ | dict.fromkeys(_THREAD_POOLS, threads) | fixed | _search_path(),
        stdin=streams,
        stdout=streams,
        stderr=streams,
        start_new_session=True,
        **more,
    )


def _search_path() -> dict[str, str]:
    """PYTHONPATH as it was meant here, though the run starts in another folder."""
    entries = os.environ.get("PYTHONPATH")
    if not entries:
        return {}
    return {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, entries.split(os.pathsep)))}
