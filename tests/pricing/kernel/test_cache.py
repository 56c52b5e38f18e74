"""A user's kernel is cached, never runs old code, and works where nothing can be written."""

import errno
import importlib
import os
import pkgutil
import sys

import numba
import pytest
from numba.core import caching

from pricing._kernel.cache import KernelCache
from pricing._kernel.stamp import stamp_of

FILES = {
    "own_rates": "RATE = 2",
    "own_limits": "import numpy\nTABLE = numpy.array([100, 200])",
    "own_tuples": "from collections import namedtuple\nPair = namedtuple('Pair', 'low high')",
    "own_inner": """
from bnp.parts import kernel_step
from own_rates import RATE
@kernel_step
def scaled(x):
    return RATE * x
""",
    "own_outer": """
from bnp.parts import kernel_step
from own_inner import scaled
@kernel_step
def shifted(x):
    return scaled(x) + 1
""",
    "own_kernel": """
import own_limits
from bnp.parts import kernel
from own_outer import shifted
@kernel
def total(pair):
    return shifted(pair.low) + own_limits.TABLE[0]
""",
}


class Project:
    def __init__(self, folder):
        self.folder = folder
        for name, text in FILES.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        assert old in FILES[name]
        (self.folder / f"{name}.py").write_text(FILES[name].replace(old, new))

    def forget(self):
        for name in FILES:
            sys.modules.pop(name, None)
        importlib.invalidate_caches()

    def run(self):
        """The answer after a fresh import, and whether it came from the cache."""
        self.forget()
        total = importlib.import_module("own_kernel").total
        return total(importlib.import_module("own_tuples").Pair(3, 5)), bool(total.stats.cache_hits)


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    project = Project(tmp_path)
    yield project
    project.forget()


@pytest.mark.parametrize(
    ("edit", "answer"),
    [
        (("own_rates", "2", "3"), 110),
        (("own_limits", "100", "300"), 307),
        (("own_tuples", "low high", "high low"), 111),
        (("own_inner", "RATE * x", "RATE + x"), 106),
    ],
)
def test_a_change_in_any_file_that_it_uses_compiles_the_kernel_again(project, edit, answer):
    assert project.run() == (107, False)
    project.edit(*edit)
    assert project.run() == (answer, False)
    assert project.run() == (answer, True)


def test_comments_unused_names_and_the_folder_do_not_count(project, tmp_path_factory, monkeypatch):
    project.run()
    project.edit("own_kernel", "@kernel", "# A remark.\nUNUSED = 1\n@kernel")
    project.edit("own_rates", "RATE", "OTHER = 5\nRATE")
    monkeypatch.syspath_prepend(project.folder.rename(tmp_path_factory.mktemp("moved") / "there"))
    assert project.run() == (107, True)


def test_a_full_disk_neither_fails_nor_revives_old_code(project, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    project.run()
    project.edit("own_rates", "2", "3")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert project.run() == (110, False)
    assert project.run() == (110, False)
    assert [file.suffix for file in (project.folder / "__pycache__").iterdir()] == [".nbc"]


def test_a_damaged_file_is_replaced(project):
    project.run()
    (file,) = project.folder.glob("__pycache__/*.nbc")
    file.write_bytes(file.read_bytes()[:200])
    assert [project.run(), project.run()] == [(107, False), (107, True)]


def test_without_a_writable_folder_there_is_no_cache(project, monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    assert project.run() == (107, False)


def test_a_kernel_that_uses_what_cannot_be_watched_is_not_cached(project):
    jitable = "from numba.extending import register_jitable as kernel_step"
    project.edit("own_inner", "from bnp.parts import kernel_step", jitable)
    assert [project.run(), project.run()] == [(107, False), (107, False)]


def test_kernels_from_a_factory_are_not_cached(project):
    """Numba may give two of them one symbol, and a caller of both then runs one twice."""
    factory = "def make(pair_total):\n    return kernel(lambda pair: pair_total(pair))\n"
    project.edit("own_kernel", "[0]\n", f"[0]\n{factory}total = make(total)")
    assert [project.run(), project.run()] == [(107, False), (107, False)]


def test_every_built_in_kernel_has_a_stamp_of_its_own():
    kernels = set()
    for package in map(importlib.import_module, ("pricing", "bnp.problems")):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            for value in vars(importlib.import_module(found.name)).values():
                if isinstance(getattr(value, "_cache", None), KernelCache):
                    kernels.add(value.py_func)
    assert len({stamp_of(function, ()) for function in kernels}) == len(kernels) > 20
