"""The file of a user's class with the files that it lists, and which of a process's files a block means."""

import linecache
import operator
import traceback
from collections.abc import Mapping
from contextlib import suppress
from itertools import takewhile
from pathlib import PureWindowsPath
from typing import NamedTuple

from olfc_agents.plugins.source_facts import may_draw
from olfc_core.errors import InputError
from olfc_core.plug_in_files import PlugInFiles, read_files
from olfc_core.protocol.area_config import digest
from olfc_core.runs.store import writing
from olfc_core.scenario.files import PythonClass
from olfc_core.scratch import ScratchFolder

TRACEBACK_LENGTH = 8_000
"""The most characters of a traceback. It must fit a wire message."""
_UNPACKED: dict[str, ScratchFolder] = {}
"""By the key of a source. The folders last as long as the process."""


class ControllerFile(NamedTuple):
    """The file of a controller or a filter. The process got it from its user, and never over the wire."""

    path: str
    text: str
    files: PlugInFiles = PlugInFiles()

    @property
    def digest(self) -> str:
        """As in an area config."""
        return digest(self.text + self.files.digest)

    @property
    def key(self) -> str:
        """Its place among a process's sources. Two files with one text differ, since each has its folder."""
        return f"{self.digest} {self.path}"

    @property
    def may_draw(self) -> bool:
        """Whether its code could use a global random generator, or import a module of the user's."""
        return may_draw(self.text) or any(name.endswith(".py") for name in self.files.contents)

    def traceback(self, error: BaseException) -> str:
        """The user's part of a traceback, with the lines that ran, even if the file has since changed."""
        frames = error.__traceback__
        while frames and frames.tb_frame.f_globals.get("__package__") == __package__:
            frames = frames.tb_next
        linecache.cache[self.path] = (len(self.text), None, self.text.split("\n"), self.path)
        try:
            text = "".join(traceback.format_exception(type(error), error, frames)).rstrip()
        finally:
            linecache.cache.pop(self.path, None)
        half = TRACEBACK_LENGTH // 2
        return text if len(text) <= TRACEBACK_LENGTH else f"{text[:half]}\n…\n{text[-half:]}"


def own_copy(
    sources: Mapping[str, ControllerFile], block: PythonClass, digest: str | None, noun: str, need: str
) -> ControllerFile:
    """The source with this digest. `need` is the start of the refusal, if the process was not given it."""
    if source := sources.get(f"{digest} {block.file}"):
        return _with_its_files_beside_it(source)
    # An agent that is started by hand has its copies at other paths, and has not read the listed files yet.
    given = ""
    for source in sorted(sources.values(), key=lambda source: -_common_ending(source.path, block.file)):
        try:
            found = source._replace(files=read_files(source.path, block.files))
        except InputError as error:
            given = given or f" Of the files that it lists, {error}."
            continue
        if found.digest == digest:
            return found
        differing = "The file that it was given" + ", or one that it lists," * bool(block.files)
        given = given or f" {differing} differs from the coordinator's."
    raise InputError(
        f"{need}, and an agent runs no code that comes over the wire.{given} "
        f"Start it with --{noun} FILE, with a copy of that file{' and of its files' * bool(block.files)}."
    )


def _common_ending(first: str, second: str) -> int:
    """How many parts two paths share at their ends. Either may be of another operating system."""
    ends = (reversed(PureWindowsPath(path).parts) for path in (first, second))
    return sum(takewhile(bool, map(operator.eq, *ends)))


def _with_its_files_beside_it(source: ControllerFile) -> ControllerFile:
    """The source in its own folder, or in a temporary one if that lacks the study's files, as on a worker."""
    if _has_its_files(source):
        return source
    name, key = PureWindowsPath(source.path).name, source.key
    if key in _UNPACKED and _has_its_files(copy := source._replace(path=str(_UNPACKED[key].path / name))):
        return copy
    _UNPACKED[key] = folder = ScratchFolder()
    with writing(folder.path):
        for relative, data in ({name: source.text.encode()} | source.files.contents).items():
            (path := folder.path / relative).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
    return source._replace(path=str(folder.path / name))


def _has_its_files(source: ControllerFile) -> bool:
    with suppress(InputError):
        return read_files(source.path, source.files.contents) == source.files
    return False
