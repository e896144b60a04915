"""Compiling Spanlife's own kernels takes a minute, so a small one stands in for them."""

import importlib
import logging
import subprocess
import sys
import threading

import pytest

from app.assessment.evaluation import warm_up, warm_up_last_kernels
from app.fatigue import compiled
from app.jobs import compiling
from app.jobs.compiling import Compilation

SOURCE = "from app.fatigue.compiled import kernel\n@kernel\ndef doubled(number):\n    return 2 * number\n"


@pytest.fixture
def small(tmp_path, monkeypatch):
    (tmp_path / "small_kernel.py").write_text(SOURCE)
    monkeypatch.setenv("SPANLIFE_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(compiling, "usable_cores", lambda: 1)
    compilation = Compilation()
    compilation.stand_by()
    yield importlib.import_module("small_kernel"), compilation
    compilation.call_off()
    del sys.modules["small_kernel"]


def running(code, folder):
    return lambda _: subprocess.Popen([sys.executable, "-c", code], cwd=folder, stdout=subprocess.PIPE)


def test_a_missing_kernel_is_compiled_by_another_process(small, tmp_path, monkeypatch, caplog):
    module, compilation = small
    code = f"import sys; sys.path[:0] = {sys.path}; import small_kernel as k; print(4); print(45); k.doubled(1)"
    monkeypatch.setattr(compiling, "_started", running(code, tmp_path))
    assert compilation.percent is None
    with caplog.at_level(logging.INFO, "app"):
        assert module.doubled(21) == 42
    assert not module.doubled.stats.cache_misses
    assert compilation.percent == 45
    assert [record.fields["percent"] for record in caplog.records] == [0, 45]


def test_if_that_process_fails_the_kernel_is_compiled_all_the_same(small, tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "_started", running("raise MemoryError", tmp_path))
    assert small[0].doubled(21) == 42


def test_two_starts_take_turns(small, tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "_started", running("print(50)", tmp_path))
    module, compilation = small
    second = threading.Thread(target=module.doubled, args=[1])
    with compiling._turn_at_the_cache():
        second.start()
        second.join(0.3)
        assert compilation.percent in (None, 0)
    second.join()
    assert compilation.percent == 50


def test_the_second_process_compiles_only_what_is_needed():
    warm_up()
    before = [list(each.overloads) for each in compiled._dispatchers]
    warm_up_last_kernels()
    assert [list(each.overloads) for each in compiled._dispatchers] == before
