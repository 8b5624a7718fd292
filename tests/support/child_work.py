"""Work for a `Child` that is started anew, which finds this module only on its parent's `sys.path`."""

import sys
import time
from functools import partial
from pathlib import Path

from olfc_core.errors import InputError, RunError
from olfc_core.runs.store import Folder

LONG_MESSAGE = "δ\n" * 9000
"""Longer than a pipe of Windows or macOS holds."""


def wait_for_stop(stop):
    while not stop:
        time.sleep(0.01)
    raise InputError("Asked to stop.")


def fail_at_length(_):
    raise RunError(LONG_MESSAGE)


def read_and_print(_):
    assert sys.stdin.read() == ""
    print("δ and ω")


def holding(folder):
    """Holds the folder's lock until it is asked to stop."""
    return partial(_hold, Path(folder))


def _hold(folder, stop):
    with Folder(folder).locked():
        wait_for_stop(stop)
