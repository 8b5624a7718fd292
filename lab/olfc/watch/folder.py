"""The folder that is watched: the runs in it, and the files that may be read."""

import os
import stat
from contextlib import suppress
from pathlib import Path

from olfc_core.errors import InputError
from olfc_core.runs import COORDINATOR, SCENARIO, SWEEP_MANIFEST
from olfc_core.runs.status import RUN
from olfc_core.text import one_line

SAME_TIME = 5.0
"""Runs whose statuses were written within this many seconds go on at the same time."""


class WatchedFolder:
    """A run folder, or a folder of them. It need not exist yet."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def file(self, path: Path) -> Path:
        """`path`, which may be missing. A link that leads out is refused, as is a pipe, which would block."""
        if not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(self.path)):
            raise InputError(f"{path} is a link that leads out of {self.path}. Put a copy in its place.")
        with suppress(OSError):
            if not stat.S_ISREG(path.stat().st_mode):
                raise InputError(f"{path} is not a plain file. Copy it again from where it was written.")
        return path

    def runs(self) -> dict[str, Path]:
        """The run folders by name. The one to follow comes first, and then the others from new to old.

        It is the one that was written last. Of those that go on at the same time, it is the last to begin.
        """
        if os.path.lexists(self.path / COORDINATOR / RUN):
            return {"": self.path}
        begun, written = {}, {}
        for folder in self._entries():
            with suppress(OSError, InputError):
                begun[folder] = self.file(folder / SCENARIO).stat().st_mtime
                written[folder] = self.file(folder / COORDINATOR / RUN).stat().st_mtime
        if not written:
            raise InputError(self._why_no_run())
        recently = max(written.values()) - SAME_TIME
        order = sorted(written, key=lambda run: (written[run] >= recently, begun[run]), reverse=True)
        return {one_line(run.name): run for run in order}

    def _entries(self) -> list[Path]:
        try:
            return list(self.path.iterdir())
        except FileNotFoundError:
            return []
        except OSError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror}. Check the path.") from None

    def _why_no_run(self) -> str:
        if os.path.lexists(self.path / SWEEP_MANIFEST):
            return f"{self.path} holds a sweep, which has no page to follow. Use olfc report."
        return f"Waiting for a run in {self.path}."
