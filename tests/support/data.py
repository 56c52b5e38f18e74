"""The public data sets for tests, and a loopback server that stands in for GitHub."""

import contextlib
import http.server
import threading
from pathlib import Path
from urllib.parse import unquote

import pytest

import bnp
from bnp._data.catalogue import named

BESIDE = Path(__file__).resolve().parents[3] / "shared" / "data"


def data_file(name):
    """`SET/FILE`, from the cache or from a copy beside the checkout. Without it, the test skips."""
    with contextlib.suppress(bnp.InputError):
        return bnp.data_files(name)[0]
    data_set, _, file = name.partition("/")
    assert file in {own.name for own in named(data_set).files}
    for path in (BESIDE / data_set).rglob(file):
        return path
    pytest.skip(f"needs a data set: bnp data fetch {data_set}")


class Mirror(http.server.ThreadingHTTPServer):
    """`files` holds, by path, the bytes to serve or a function that answers the request."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.files, self.asked = f"http://127.0.0.1:{self.server_port}", {}, []

    def put(self, file, content):
        self.files[f"/{file.repository}/{file.commit}/{file.path}"] = content


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(unquote(self.path))
        content = self.server.files.get(unquote(self.path))
        if content is None:
            self.send_error(404)
        elif callable(content):
            content(self)
        else:
            self.answer(content)

    def answer(self, content, length=None):
        self.send_response(200)
        self.send_header("Content-Length", str(length or len(content)))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@contextlib.contextmanager
def serving(monkeypatch):
    """While it runs, every download goes to the mirror."""
    with Mirror() as mirror:
        threading.Thread(target=mirror.serve_forever, args=[0.005], daemon=True).start()
        monkeypatch.setenv("BNP_DATA_MIRROR", mirror.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        try:
            yield mirror
        finally:
            mirror.shutdown()
