"""Saving a scenario, with copies of its files, so that its run can be repeated."""

import shutil
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

import yaml
from pydantic.fields import FieldInfo

from olfc.loading.as_written import AS_WRITTEN
from olfc.loading.changes import heading
from olfc.loading.document import resolve_scalar, with_point
from olfc.loading.implied import IMPLIED
from olfc.loading.paths import REPLAY, blocks_with_files, with_paths
from olfc_core.errors import Key, RunError
from olfc_core.plug_in_files import read_files
from olfc_core.runs import INPUTS, SCENARIO
from olfc_core.scenario import Scenario
from olfc_core.scenario.link import Link
from olfc_core.scenario.names import folded
from olfc_core.scenario.section import Section

_Emitter = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_FIRST = ("kind", "at", "area", "between", "sender", "receiver")
_YAML_1_1 = yaml.resolver.Resolver()
PLUG_INS = "plug-ins"
"""The folder in `inputs/` in which each plug-in that lists `files` has a numbered folder."""


def dump(scenario: Scenario, like: object = None, *, mark_default_step: bool = False) -> str:
    """YAML with every default written out, which loads back to an equal scenario.

    `like` is the data of a file that an earlier release wrote. Keys that it lacks are then left out.
    """
    keys = resolved(scenario)
    for name, area in keys["areas"].items():
        if entries := scenario.origin.implied.get(name):
            area[IMPLIED] = list(entries)
    if mark_default_step and "step" not in scenario.clock.model_fields_set:
        keys["clock"][IMPLIED] = ["step"]
    if scenario.origin.as_written:
        keys[AS_WRITTEN] = scenario.origin.as_written
    start = [yaml.StreamStartEvent(), yaml.DocumentStartEvent()]
    events = chain(
        start, _events(_only_keys_of(like, keys), 0), [yaml.DocumentEndEvent(), yaml.StreamEndEvent()]
    )
    return str(yaml.emit(events, Dumper=_Emitter, width=110, allow_unicode=True))


def store(scenario: Scenario, folder: Path) -> None:
    """Write `scenario.yaml`, and copy the files that it points to into `inputs/`, so the folder can move."""
    plug_ins = defaultdict[str, set[tuple[str, ...]]](set)
    for block in blocks_with_files(scenario).values():
        plug_ins[block.file].add(tuple(block.files or ()))
    copies = {file: f"{INPUTS}/{PLUG_INS}/{n}/{Path(file).name}" for n, file in enumerate(plug_ins, 1)}
    taken = Counter([PLUG_INS] if plug_ins else [])

    def copy(key: Key, path: str) -> str:
        if key == REPLAY:
            return path
        if path not in copies:
            # A second file with the same name keeps its name, and goes into a numbered folder.
            name = Path(path).name
            taken[folded(name)] += 1
            number = taken[folded(name)]
            copies[path] = (
                f"{INPUTS}/{name}" if number == 1 and not name.isdigit() else f"{INPUTS}/{number}/{name}"
            )
        return copies[path]

    text = heading(scenario) + dump(with_paths(scenario, copy), mark_default_step=True)
    listed = {
        (str(Path(file).parent / name), str(Path(copies[file]).parent / name))
        for file, lists in plug_ins.items()
        for names in lists
        for name in read_files(file, names).contents
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for source, relative in (*copies.items(), *sorted(listed)):
            target = folder / relative
            target.parent.mkdir(parents=True, exist_ok=True)
            if not (target.exists() and target.samefile(source)):
                shutil.copyfile(source, target)
        (folder / SCENARIO).write_text(text, encoding="utf-8", newline="\n")
    except OSError as error:
        raise RunError(
            f"{error.filename or folder}: {error.strerror or error}, while storing the scenario in {folder}. "
            "Check the file, the folder's permissions and the free space"
        ) from None


def _only_keys_of(like: Any, value: Any) -> Any:
    if isinstance(value, dict) and isinstance(like, dict):
        return {name: _only_keys_of(like[name], item) for name, item in value.items() if name in like}
    if isinstance(value, list) and isinstance(like, list) and len(value) == len(like):
        return list(map(_only_keys_of, like, value))
    return value


def resolved(value: Any) -> Any:
    """A block as plain data, with every default written out."""
    if isinstance(value, Section):
        fields = type(value).model_fields
        if isinstance(value, Link):  # a key that a link does not give is taken from `communication`
            names = [name for name in fields if name in value.model_fields_set]
        else:
            names = [name for name in fields if getattr(value, name) is not None or _turns_off(fields[name])]
        names.sort(key=lambda name: name not in _FIRST)
        return {fields[name].alias or name: resolved(getattr(value, name)) for name in names}
    if isinstance(value, dict):
        return {name: resolved(item) for name, item in value.items()}
    return [resolved(item) for item in value] if isinstance(value, list | tuple) else value


def _turns_off(field: FieldInfo) -> bool:
    """Whether null for this key means something other than leaving the key out."""
    return field.default_factory is None and field.default is not None


def _events(value: Any, depth: int) -> Iterator[yaml.Event]:
    if isinstance(value, dict):
        yield yaml.MappingStartEvent(None, None, True, flow_style=depth > 1 and _is_small(value))
        for name, item in value.items():
            yield _scalar(name)
            yield from _events(item, depth + 1)
        yield yaml.MappingEndEvent()
    elif isinstance(value, list):
        yield yaml.SequenceStartEvent(None, None, True, flow_style=_is_flat(value))
        for item in value:
            yield from _events(item, depth + 1)
        yield yaml.SequenceEndEvent()
    else:
        yield _scalar(value)


def _is_flat(value: Any) -> bool:
    if isinstance(value, list):
        return not any(isinstance(item, dict | list) for item in value)
    return not isinstance(value, dict)


def _is_small(block: dict[str, Any]) -> bool:
    return len(block) <= 6 and all(map(_is_flat, block.values()))


@lru_cache(maxsize=1024)
def _text(value: str) -> yaml.ScalarEvent:
    # For other tools, also quote the words that YAML 1.1 does not read as text, such as no.
    old_tag = _YAML_1_1.resolve(yaml.ScalarNode, value, (True, False))  # type: ignore[no-untyped-call]
    bare = isinstance(resolve_scalar(value), str) and old_tag.endswith(":str") and value.isprintable()
    return yaml.ScalarEvent(None, None, (bare, True), value, style=None if bare else '"')


def _scalar(value: Any) -> yaml.ScalarEvent:
    if isinstance(value, str):
        return _text(value)
    word = "null" if value is None else str(value).lower()
    if isinstance(value, float):
        word = with_point(word)
    return yaml.ScalarEvent(None, None, (True, False), word)
