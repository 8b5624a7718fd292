"""The run folder of a result that was given no `out`. It is removed when no result refers to it any more."""

from pathlib import Path
from typing import Any, Self
from weakref import WeakValueDictionary

from olfc_core.runs.store import writing
from olfc_core.scratch import ScratchFolder


class TemporaryFolder(ScratchFolder):
    """Copies within a process share the folder. A pickle holds its files, and loads as a new folder."""

    def __init__(self, files: dict[str, bytes] | None = None) -> None:
        super().__init__()
        with writing(self.path):
            for name, contents in (files or {}).items():
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                (self.path / name).write_bytes(contents)
        _FOLDERS[self.path] = self

    @staticmethod
    def at(path: Path) -> "TemporaryFolder | None":
        return _FOLDERS.get(path)

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        files = (path for path in self.path.rglob("*") if path.is_file())
        return type(self), ({path.relative_to(self.path).as_posix(): path.read_bytes() for path in files},)


_FOLDERS = WeakValueDictionary[Path, TemporaryFolder]()
