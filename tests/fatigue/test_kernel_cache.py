"""The cache of compiled kernels, tried on a made-up package whose kernel compiles in a moment."""

import importlib
import os
import resource
import subprocess
import sys

import numba
import pytest

from tests.harness import environment

KERNEL = """
from app.fatigue.compiled import kernel
from made_up_kernels.deep import helpers

@kernel
def scaled(x):
    return helpers.times_factor(x)
"""
HELPERS = """
from app.fatigue.compiled import inner
from .deeper.constants import FACTOR

@inner
def times_factor(x):
    return FACTOR * x
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    folder = tmp_path / "made_up_kernels"
    (folder / "deep/deeper").mkdir(parents=True)
    (folder / "entry.py").write_text(KERNEL)
    (folder / "deep/helpers.py").write_text(HELPERS)
    (folder / "deep/deeper/constants.py").write_text("FACTOR = 2.0")
    monkeypatch.setenv("SPANLIFE_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    return folder


def call_afresh():
    """The kernel's value for 10, and whether it came from the cache."""
    for name in [name for name in sys.modules if name.startswith("made_up_kernels")]:
        del sys.modules[name]
    scaled = importlib.import_module("made_up_kernels.entry").scaled
    return scaled(10.0), bool(scaled.stats.cache_hits)


def call_in_a_process(package, **variables):
    code = "from made_up_kernels.entry import scaled; print(scaled(10.0), bool(scaled.stats.cache_hits))"
    env = environment() | {"PYTHONDONTWRITEBYTECODE": "1"} | variables
    return subprocess.check_output([sys.executable, "-c", code], cwd=package.parent, env=env, text=True).strip()


def cached_files(package):
    return [path for path in (package.parent / "cache").rglob("*") if path.is_file()]


@pytest.mark.slow
def test_an_edit_in_a_subpackage_is_compiled_and_another_processor_is_kept_apart(package):
    assert call_afresh() == (20, False)
    assert call_in_a_process(package) == "20.0 True"
    (package / "deep/deeper/constants.py").write_text("FACTOR = 3.0")
    assert call_in_a_process(package) == "30.0 False"
    assert call_in_a_process(package, NUMBA_CPU_NAME="generic") == "30.0 False"
    assert len({path.parent for path in cached_files(package)}) == 2


def test_two_versions_of_numba_keep_their_own_kernels(package, monkeypatch):
    call_afresh()
    with monkeypatch.context() as other:
        other.setattr(numba, "__version__", "9.9.9")
        assert [call_afresh(), call_afresh()] == [(20, False), (20, True)]
    assert call_afresh() == (20, True)


def test_a_damaged_file_is_compiled_anew_and_replaced(package):
    call_afresh()
    (file,) = cached_files(package)
    whole = file.read_bytes()
    middle = len(whole) // 2
    one_bit_turned = whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]
    for damaged in (b"", whole[:middle], one_bit_turned):
        file.write_bytes(damaged)
        assert [call_afresh(), call_afresh()] == [(20, False), (20, True)]


def test_a_cache_that_cannot_be_written_is_done_without(package, monkeypatch, caplog):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))  # a write fails halfway, as on a full disk
    try:
        outcome = call_afresh()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (outcome, cached_files(package)) == ((20, False), [])
    assert "Set SPANLIFE_CACHE_DIR" in caplog.text
    monkeypatch.setenv("SPANLIFE_CACHE_DIR", os.devnull)
    assert call_afresh() == (20, False)
