"""From a setting to its study, with each file read once for the whole sweep."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from olfc.loading import dump, load, load_study
from olfc.loading.paths import REPLAY, blocks_with_files, paths_in, with_paths
from olfc.loading.setting_notes import setting_notes
from olfc.loading.studies import notes_on_files, refuse_external
from olfc.results.sweep.grid import Setting, as_overrides
from olfc_core.errors import InputError, Key
from olfc_core.plug_in_files import read_files
from olfc_core.scenario import Scenario
from olfc_core.scenario.routes import channel_blocks, routes
from olfc_core.study import Study
from olfc_core.text import counted

_NUMBER = re.compile(r"[\d.,]+( m?s\b)?")


class Settings:
    """Makes the scenario and the study of each setting, from the base scenario and the varied keys."""

    def __init__(self, base: Scenario, keys: Sequence[str]) -> None:
        self.base, self.keys = base, keys
        self._cache: dict[str, Study] = {}
        self._idle: dict[Setting, list[str]] = {}

    def scenario(self, setting: Setting) -> Scenario:
        with self.as_varied():
            return load(self.base, as_overrides(self.keys, setting))

    def study(self, setting: Setting) -> Study:
        scenario = self.scenario(setting)
        with self.as_varied():
            refuse_external(scenario)
        cache_key = _cache_key(scenario)
        if cache_key not in self._cache:
            with self.as_varied():
                read = load_study(scenario)
            # Other settings share what was read, but have their own notes on their keys.
            self._cache[cache_key] = replace(read, notes=notes_on_files(read))
        return replace(self._cache[cache_key], scenario=scenario)

    def check(self, setting: Setting) -> None:
        """Read a setting's files, and note its keys that have no effect."""
        self._idle[setting] = setting_notes(self.study(setting))

    @property
    def notes(self) -> list[str]:
        """What was assumed or repaired in the files that have been read, and what the checks have found."""
        notes = list(dict.fromkeys(note for study in self._cache.values() for note in study.notes))
        alike: dict[str, list[tuple[Setting, str]]] = {}
        for setting, own in self._idle.items():
            for note in own:
                alike.setdefault(_NUMBER.sub("", note), []).append((setting, note))
        for (setting, note), *others in alike.values():
            more = f", and likewise in {counted(len(others), 'other setting')}" if others else ""
            overrides = ", ".join(as_overrides(self.keys, setting))
            notes.append(f"With {overrides}{more}: {note}" if setting else note)
        return notes

    @contextmanager
    def as_varied(self) -> Iterator[None]:
        """Replace --set by --vary in an error about a varied key, because that is what the user typed."""
        try:
            yield
        except InputError as error:
            message = str(error)
            for key in self.keys:
                message = message.replace(f"--set {key[:30]}", f"--vary {key[:30]}")
            raise InputError(message) from None


def _cache_key(scenario: Scenario) -> str:
    """A text that is equal for two scenarios if they read the same data from the same files."""
    communication = scenario.communication
    files: list[object] = [
        (name, block.file if part == "controller" else (block, scenario.duration), part)
        for name, area in scenario.areas.items()
        for part in ("wind", "load", "controller")
        if "file" in getattr(block := getattr(area, part), "__dict__", ())
    ]
    if communication.replay or any(block.trace for _, block in channel_blocks(scenario)):
        files += [(r.sender, r.receiver, r.channel.trace, r.channel.period) for r in routes(scenario)]
        files.append((communication.replay, scenario.clock, scenario.duration))
    if any(block.filter for _, block in channel_blocks(scenario)):
        files += [(r.sender, r.receiver, r.channel.filter.file) for r in routes(scenario) if r.channel.filter]
    files += [(block.file, block.files) for block in blocks_with_files(scenario).values()]
    return repr(files)


def fingerprint(scenario: Scenario, like: object = None) -> str:
    """A hash of a scenario's keys and of its files' contents. It does not depend on the files' paths.

    With `like`, it has only the keys of that data, as `dump` describes.
    """
    text = dump(with_paths(scenario, _digest), like) + "".join(_listed_digests(scenario, ()))
    return hashlib.sha256(text.encode()).hexdigest()


def files_below(scenario: Scenario, key: Key) -> str:
    """A hash of the files that are named at or below a key."""
    digests = (_digest(place, path) for place, path in paths_in(scenario) if place[: len(key)] == key)
    return " ".join(dict.fromkeys([*digests, *_listed_digests(scenario, key)]))


def _listed_digests(scenario: Scenario, key: Key) -> Iterator[str]:
    """Of what plug-ins list under `files`, if the key can change which files those are."""
    for place, block in blocks_with_files(scenario).items():
        if any(key[: len(place) + 1] == (*place, name)[: len(key)] for name in ("file", "files")):
            yield read_files(block.file, block.files).digest


def _digest(key: Key, path: str) -> str:
    if key == REPLAY:
        return path
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the file.") from None
