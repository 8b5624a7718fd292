"""The Python modules among a plug-in's `files`. Each instance of the plug-in imports its own copy."""

import sys
from collections.abc import Mapping
from importlib.abc import SourceLoader
from importlib.machinery import ModuleSpec
from importlib.util import decode_source, spec_from_file_location
from pathlib import Path, PurePosixPath
from types import ModuleType


class ListedSource(SourceLoader):
    """Runs the bytes that the study holds. It does not use a `__pycache__`, which may be stale."""

    def __init__(self, path: Path, data: bytes) -> None:
        self.path, self._data = str(path), data

    @property
    def text(self) -> str:
        return decode_source(self._data)

    def get_filename(self, fullname: str) -> str:
        return self.path

    def get_data(self, path: str) -> bytes:
        return self._data if path == self.path else Path(path).read_bytes()


class ListedModules:
    """Between `install` and `remove`, they come before all other modules of the same names."""

    def __init__(self, folder: Path, contents: Mapping[str, bytes]) -> None:
        self._folder = folder
        self.sources: dict[str, ListedSource | None] = {}
        """By the name of the module. A package without an `__init__.py` has no source."""
        for name, data in contents.items():
            if name.endswith(".py"):
                *packages, _ = parts = PurePosixPath(name.removesuffix(".py")).parts
                for depth in range(len(packages)):
                    self.sources.setdefault(".".join(packages[: depth + 1]), None)
                self.sources[".".join(parts).removesuffix(".__init__")] = ListedSource(folder / name, data)
        self.imported: dict[str, ModuleType] = {}

    def install(self) -> None:
        self._hidden = self._take_from_python()
        sys.modules.update(self.imported)
        sys.meta_path.insert(0, self)

    def remove(self) -> None:
        sys.meta_path.remove(self)
        self.imported = self._take_from_python()
        sys.modules.update(self._hidden)

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        """Python's import calls this."""
        if name not in self.sources:
            return None
        if source := self.sources[name]:
            return spec_from_file_location(name, source.path, loader=source)
        spec = ModuleSpec(name, None)
        spec.submodule_search_locations = [str(self._folder.joinpath(*name.split(".")))]
        return spec

    def _take_from_python(self) -> dict[str, ModuleType]:
        return {name: sys.modules.pop(name) for name in self.sources if name in sys.modules}
