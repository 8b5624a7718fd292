"""The data files and modules that a plug-in lists under `files`."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from olfc_core import limits
from olfc_core.errors import InputError


@dataclass(frozen=True)
class PlugInFiles:
    contents: dict[str, bytes] = field(default_factory=dict)
    """By each file's path from the plug-in's folder, with / between its parts."""

    @cached_property
    def digest(self) -> str:
        """A SHA-256 of the names and the contents. It is empty if there are no files."""
        each = [(name, hashlib.sha256(data).hexdigest()) for name, data in sorted(self.contents.items())]
        return hashlib.sha256(ascii(each).encode()).hexdigest() if each else ""


def read_files(plug_in: str, names: Iterable[str] | None) -> PlugInFiles:
    """The files and folders with these names, beside the Python file `plug_in`."""
    folder, contents, room = Path(plug_in).parent, dict[str, bytes](), limits.PLUG_IN_FILES_BYTES
    try:
        for path in (path for name in names or () for path in _files_at(folder / name)):
            if (name := path.relative_to(folder).as_posix()) in contents:
                continue
            room -= path.stat().st_size
            if room < 0 or len(contents) == limits.PLUG_IN_FILES:
                raise InputError(
                    f"with {path}, they pass the limit of {limits.PLUG_IN_FILES:,} files or "
                    f"{limits.PLUG_IN_FILES_BYTES // 2**20} MiB. List fewer, and open the rest by full paths"
                )
            contents[name] = path.read_bytes()
    except FileNotFoundError as error:
        raise InputError(
            f"{error.filename} does not exist. Give each path from the folder of {Path(plug_in).name}"
        ) from None
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}. Check the file") from None
    return PlugInFiles(contents)


def _files_at(path: Path) -> Iterator[Path]:
    """A file, or all in a folder that is neither hidden nor Python's cache."""
    if path.is_dir():
        for name in sorted(os.listdir(path)):  # noqa: PTH208
            if not name.startswith(".") and name != "__pycache__":
                yield from _files_at(path / name)
    elif path.exists() and not path.is_file():  # to read a pipe would wait for ever
        raise InputError(f"{path} is neither a file nor a folder. Leave it out")
    else:
        yield path
