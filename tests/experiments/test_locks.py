"""File systems without `flock`: Lustre as it is often mounted, or NFS without its daemon."""

import errno
import fcntl

import pytest

from bnp._checkpoint.file import StateFile
from experiments._store import Store


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP], autouse=True)
def no_flock(request, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, "no locks here")

    monkeypatch.setattr(fcntl, "flock", refuse)


@pytest.mark.filterwarnings("error")
def test_a_checkpoint_is_not_taken_to_be_in_use(tmp_path):
    file = StateFile(tmp_path / "state")
    (tmp_path / ".state.lock").touch()  # As a killed solve leaves it.
    with file.locked():
        file.write({"nodes": 3}, "[]")
    assert file.header()["nodes"] == 3


@pytest.mark.filterwarnings("error")
def test_a_launcher_can_claim_a_run_that_a_killed_one_had(tmp_path):
    assert Store(tmp_path).claim("run") is not None
    (tmp_path / "store" / "run" / "lock").touch()
    store = Store(tmp_path)
    assert store.claim("run") is not None and not store.has_locks
    store.save_progress("run", [1.0, 7, 5])
    assert store.progress("run")["objective"] == 7
