"""The cache of machine code: its place, and what happens when it is damaged, shared or out of reach."""

import random
import runpy
import subprocess
import sys
import threading
from pathlib import Path

import numba
import platformdirs
import portalocker
import pytest

from olfc_core import kernel_cache, kernel_fallback
from olfc_core.cache_folders import cache_folders
from olfc_core.kernel import kernel
from olfc_core.kernel_cache import CacheEntry
from support.launching import TIMEOUT


def double(number):
    return 2 * number


def flip_a_bit(contents):
    damaged = bytearray(contents)
    damaged[len(damaged) // 2] ^= 1
    return damaged


DAMAGE = {
    "empty": lambda _: b"",
    "cut short": lambda contents: contents[: len(contents) // 2],
    "garbled": lambda contents: random.Random(1).randbytes(len(contents)),
    "one bit": flip_a_bit,
}


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_folder", lambda _: tmp_path)
    return tmp_path


@pytest.fixture(params=[kernel, kernel_fallback.PlainKernel], ids=["usual", "fallback"])
def compiles(request, cache, caplog):
    """Tells whether `double` has to be compiled, as in a new process."""

    def compiles(argument=21):
        caplog.clear()
        kernel_cache._tell_once.cache_clear()
        assert request.param(double)(argument) == 2 * argument
        return "Compiling" in caplog.text

    return compiles


def entries(cache):
    return {file for file in cache.iterdir() if file.is_file() and file.suffix != ".lock"}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_kernel_is_compiled_once_more(cache, compiles, damage):
    assert compiles()
    for file in [file for file in cache.rglob("*") if file.is_file()]:
        file.write_bytes(DAMAGE[damage](file.read_bytes()))
        assert [compiles(), compiles()] == [True, False]


def test_the_code_for_other_types_is_not_believed(cache, compiles):
    compiles(21)
    (for_integers,) = entries(cache)
    compiles(0.25)
    (for_floats,) = entries(cache) - {for_integers}
    for_floats.write_bytes(for_integers.read_bytes())
    assert [compiles(0.25), compiles(21)] == [True, False]


def test_a_file_that_cannot_be_replaced_does_not_stop_the_run(cache, compiles, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")  # as on Windows, while another process reads it

    monkeypatch.setattr(Path, "replace", refuse)
    assert compiles()
    assert not entries(cache)


def test_a_kernel_works_without_any_cache(compiles, monkeypatch, caplog):
    monkeypatch.setattr(kernel_cache, "_folder", lambda _: None)
    assert [compiles(), compiles()] == [True, True]
    assert "as every run must" in caplog.text


@pytest.mark.parametrize(("setting", "value"), [("BOUNDSCHECK", 1), ("DEBUGINFO_DEFAULT", 1), ("OPT", 1)])
def test_a_setting_that_changes_the_machine_code_has_its_own_entry(monkeypatch, setting, value):
    monkeypatch.setattr(numba.config, setting, 0)
    usual = CacheEntry(double).path
    monkeypatch.setattr(numba.config, setting, value)
    assert CacheEntry(double).path != usual


@pytest.mark.parametrize("module", ["single", "__main__"])
def test_an_edit_to_a_kernel_in_a_single_file_takes_effect(tmp_path, monkeypatch, module):
    monkeypatch.setenv("OLFC_CACHE", str(tmp_path))
    monkeypatch.setattr(kernel_cache, "_folder", kernel_cache._folder.__wrapped__)
    monkeypatch.syspath_prepend(tmp_path)
    for factor in (2, 3):
        (tmp_path / "single.py").write_text(f"def scale(number): return {factor} * number")
        scale = runpy.run_path(str(tmp_path / "single.py"))["scale"]
        scale.__module__ = module
        assert kernel(scale)(7) == 7 * factor
        assert CacheEntry(scale, (numba.int64,)).read()


def test_a_process_waits_for_the_one_that_is_compiling(cache):
    entry, found = CacheEntry(double), []

    def read_in_turn():
        with entry.turn_to_write():
            found.append(entry.read())

    waiting = threading.Thread(target=read_in_turn)
    with entry.turn_to_write():
        waiting.start()
        waiting.join(0.2)
        entry.write(b"code")
    waiting.join(TIMEOUT)
    assert found == [b"code"]


def test_the_wait_for_a_suspended_process_ends(cache, monkeypatch):
    monkeypatch.setattr(kernel_cache, "LONGEST_WAIT", 0.01)
    entry = CacheEntry(double)
    with entry.turn_to_write(), entry.turn_to_write():
        entry.write(b"code")
    assert entry.read() == b"code"


def test_nobody_waits_on_a_file_system_without_locks(compiles, monkeypatch):
    attempts = []

    def refuse(*_):
        attempts.append(1)
        raise portalocker.LockException

    monkeypatch.setattr(portalocker, "lock", refuse)
    assert [compiles(), compiles()] == [True, False]
    assert len(attempts) == 1


def test_the_names_leave_room_within_the_260_characters_of_a_windows_path(cache):
    def a_kernel_with_a_name_that_is_much_longer_than_any_that_the_model_has(number):
        return number

    kernel(a_kernel_with_a_name_that_is_much_longer_than_any_that_the_model_has)(1)
    assert max(len(file.name) for file in cache.iterdir()) < 50


@pytest.mark.parametrize("library", [numba, kernel_cache.llvmlite])
def test_another_compiler_has_another_cache(tmp_path, monkeypatch, library):
    monkeypatch.setenv("OLFC_CACHE", str(tmp_path))
    before = kernel_cache._folder.__wrapped__("olfc_core")
    monkeypatch.setattr(library, "__version__", "99")
    assert kernel_cache._folder.__wrapped__("olfc_core") != before


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have other places")
def test_the_place_of_the_cache_on_linux(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("OLFC_CACHE", raising=False)
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    assert cache_folders() == [tmp_path / ".cache/olfc"]
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "xdg"))
    monkeypatch.setenv("OLFC_CACHE", str(tmp_path / "mine"))
    assert cache_folders() == [tmp_path / "mine", tmp_path / "xdg/olfc"]


def test_a_folder_that_cannot_be_written_is_passed_over(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("OLFC_CACHE", str(tmp_path / "file"))
    monkeypatch.setattr(platformdirs, "user_cache_dir", lambda *_, **__: str(tmp_path / "usual"))
    assert kernel_cache._folder.__wrapped__("olfc_core").parent == tmp_path / "usual"


def test_numba_disable_jit_is_said_to_have_no_effect(tmp_path, monkeypatch):
    monkeypatch.setenv("OLFC_CACHE", str(tmp_path))
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    script = (
        "from olfc_core.kernel import pack; from olfc_core.offers import Offer, clear;"
        "print(clear(pack(Offer, [Offer(q=1.0), Offer(q=3.0)]), 4.0))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=TIMEOUT, check=True
    )
    assert float(done.stdout) == pytest.approx(4 / (1 + 1 / 3))
    notice, compiling = done.stderr.splitlines()
    assert notice.startswith("NUMBA_DISABLE_JIT has no effect")
    assert compiling.startswith("Compiling the model")
