"""What differs between operating systems. `.ci/windows` runs these tests under Wine too."""

import io
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path, PureWindowsPath

import psutil
import pytest

import olfc
from olfc.engines import children
from olfc_core import operating_system
from olfc_core.errors import InputError, RunError
from olfc_core.locks import lock
from olfc_core.operating_system import IS_WINDOWS, command_line
from olfc_core.runs import store
from olfc_core.runs.store import Folder, is_locked
from olfc_core.streams import protect_output
from support import child_work
from support.grids import pair
from support.launching import TIMEOUT, until

ROOT = Path(__file__).parents[2]
only_windows = pytest.mark.skipif(not IS_WINDOWS, reason="needs Windows")


@pytest.fixture
def no_fork(monkeypatch):
    monkeypatch.setattr(children, "can_fork", lambda: False)


def ended(child):
    until(lambda: not child.is_running())
    return child.exit_code, child.error_message


def test_only_one_module_asks_which_system_this_is():
    sources = (
        path for top in ("core", "agents", "coordinator", "lab") for path in (ROOT / top).rglob("*.py")
    )
    questions = (b"sys.platform", b"os.name", b"platform.system", b"shlex.quote", b"shlex.join")
    asking = [path.name for path in sources if any(map(path.read_bytes().__contains__, questions))]
    assert asking == ["operating_system.py"]


def test_a_new_process_stops_when_it_is_asked_even_before_it_has_started(no_fork):
    child = children.Child("a", child_work.wait_for_stop)
    child.ask_to_stop()
    assert ended(child) == (InputError.exit_code, "Asked to stop.")


def test_a_new_process_reports_a_long_error_whole(no_fork):
    assert ended(children.Child("a", child_work.fail_at_length)) == (1, child_work.LONG_MESSAGE)


def test_a_new_process_has_no_input_and_may_print_any_letter(no_fork, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert ended(children.Child("a", child_work.read_and_print)) == (0, "")


def test_a_killed_child_is_gone_at_once_and_so_is_its_lock(no_fork, tmp_path):
    child = children.Child("a", child_work.holding(tmp_path))
    until(lambda: is_locked(tmp_path))
    child.kill()
    assert not is_locked(tmp_path)


def test_a_new_process_stops_when_its_parent_is_killed(no_fork, tmp_path):
    script = (
        f"import sys, time; sys.path.append({str(ROOT / 'tests')!r})\n"
        "from olfc.engines import children; from support.child_work import holding\n"
        "children.can_fork = lambda: False\n"
        "child = children.Child('a', holding(sys.argv[1])); print(child.pid, flush=True); time.sleep(600)"
    )
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        try:
            until(lambda: is_locked(tmp_path))
            parent.kill()
            assert not is_locked(tmp_path, wait=TIMEOUT)
        finally:
            parent.kill()
            with suppress(psutil.NoSuchProcess):
                child.kill()


@pytest.mark.slow
@pytest.mark.skipif(IS_WINDOWS, reason="the launcher is a shell script")
def test_a_run_finishes_though_python_is_a_launcher_that_starts_the_real_one(no_fork, monkeypatch, tmp_path):
    launcher = tmp_path / "python"
    launcher.write_text(f'#!/bin/sh\n{command_line(sys.executable)} "$@"\nexit $?\n')
    launcher.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(launcher))
    assert olfc.run(pair(duration=1)).status == "finished"


def test_a_folder_is_locked_once_and_its_lock_leaves_no_file_in_it(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "LOCK_TIMEOUT", 0.0)
    first, other = Folder(tmp_path / "first"), Folder(tmp_path / "other")
    with first.locked():
        with pytest.raises(RunError, match="in use by a running process"), Folder(first.path).locked():
            pass
        assert (first.names(), is_locked(other.path)) == ([], False)
        assert is_locked(first.path)
    assert (list(first.path.iterdir()), is_locked(first.path)) == ([], False)


def test_the_lock_on_a_folder_itself_lasts_when_it_is_renamed(tmp_path):
    with lock(folder=Folder(tmp_path / "first").path):
        renamed = (tmp_path / "first").rename(tmp_path / "renamed")
        assert is_locked(renamed)
    assert not is_locked(renamed)


@pytest.mark.skipif(not operating_system.IS_LINUX, reason="needs Linux")
@pytest.mark.parametrize(("chosen", "expected"), [("OTHER", "BATCH"), ("IDLE", "IDLE"), ("RR", "RR")])
def test_a_child_keeps_a_scheduling_policy_that_the_user_chose(chosen, expected):
    script = (
        "import os; from olfc.engines.children import Child\n"
        f"try: os.sched_setscheduler(0, os.SCHED_{chosen}, os.sched_param({chosen == 'RR'}))\n"
        "except PermissionError: raise SystemExit\n"
        "Child('a', lambda _: print(os.sched_getscheduler(0))); os.wait()"
    )
    if not (printed := subprocess.check_output([sys.executable, "-c", script])):
        pytest.skip("this user may not choose that policy")
    assert int(printed) == getattr(os, f"SCHED_{expected}")


@pytest.mark.parametrize("change", [lambda f: f.replace("a", b""), lambda f: f.remove("a")])
def test_a_file_is_replaced_or_removed_though_it_is_being_read(tmp_path, change):
    folder = Folder(tmp_path)
    folder.replace("a", b"old")
    with (tmp_path / "a").open("rb") as reader:
        closing = threading.Timer(0.1, reader.close)
        closing.start()
        change(folder)
        closing.join()
    assert folder.read("a") == b""


@only_windows
def test_a_file_that_stays_open_is_named_with_the_way_out(tmp_path, monkeypatch):
    monkeypatch.setattr(operating_system, "IN_USE_TIMEOUT", 0.1)
    folder = Folder(tmp_path)
    folder.replace("results.csv", b"old")
    with (tmp_path / "results.csv").open("rb"), pytest.raises(RunError, match=r"results\.csv.*Close any"):
        folder.replace("results.csv", b"new")
    assert (folder.names(), folder.read("results.csv")) == (["results.csv"], b"old")


@pytest.mark.parametrize(("is_windows", "outcome"), [(True, "done"), (False, "denied")])
def test_only_windows_repeats_what_was_denied(monkeypatch, is_windows, outcome):
    monkeypatch.setattr(operating_system, "IS_WINDOWS", is_windows)
    monkeypatch.setattr(time, "sleep", lambda _: None)
    refusals = [PermissionError("denied")] * 3

    def action():
        if refusals:
            raise refusals.pop()
        return "done"

    try:
        found = operating_system.when_not_in_use(action)
    except PermissionError as error:
        found = str(error)
    assert found == outcome


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (PureWindowsPath("runs/paper-2"), r"runs\paper-2"),
        (r"C:\My runs\a", r'"C:\My runs\a"'),
        ("R&D", '"R&D"'),
        ("it's", '"it\'s"'),
        ("my runs\\", '"my runs\\\\"'),
        ('name="a b"', '"name=""a b"""'),
    ],
)
def test_windows_gets_double_quotes(monkeypatch, word, quoted):
    monkeypatch.setattr(operating_system, "IS_WINDOWS", True)
    assert command_line("olfc", word) == f"olfc {quoted}"


def test_the_shell_reads_a_printed_command_as_it_was_meant(tmp_path):
    words = ["a b", "R&D", "it's", "x={a: [1, 2]}", "a|b>c", "^(1)", 'name="a & b"', "my runs\\", "", "δ"]
    (script := tmp_path / "show.py").write_text("import sys; print(ascii(sys.argv[1:]))")
    command = command_line(sys.executable, script, *words)
    assert subprocess.check_output(command, shell=True, text=True, cwd=tmp_path).strip() == ascii(words)


def test_a_legacy_code_page_gets_an_escape_for_a_greek_letter(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    protect_output()
    print("é ω", end="", flush=True)
    assert written.getvalue() == b"\xe9 \\u03c9"
