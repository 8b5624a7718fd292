"""What the overrides changed in a scenario, for the title of its figures.

A stored scenario lists those keys in a comment on its first line. Their values are read from the scenario.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from olfc.loading.key_words import EVERY, key_in_words, owner_places, value_in_words
from olfc.loading.plain import children_of
from olfc_core.errors import Key, dotted
from olfc_core.scenario import Scenario
from olfc_core.text import counted

_HEADING = "# Changed by overrides: "


def heading(scenario: Scenario) -> str:
    """The first line of a stored scenario. It is empty if nothing was changed."""
    keys = _changed_keys(scenario)
    return f"{_HEADING}{json.dumps(keys)}\n" if keys else ""


def changes_in_words(scenario: Scenario, without: Sequence[Key] = ()) -> list[str]:
    """A phrase for each change, such as "communication delay = 200 ms", apart from the keys in `without`."""
    if not (keys := [key for key in _changed_keys(scenario) if key not in (("name",), *without)]):
        return []
    data = scenario.model_dump(mode="json")
    values = {place: value for key in keys for place, value in _values_at(data, key)}
    written = scenario.origin.as_written
    texts = {key: (written.get(dotted(key)) or value_in_words(key, value),) for key, value in values.items()}
    return [phrase(subject, text) for subject, (text,) in subjects(texts, [data])]


def phrase(subject: str, value: str) -> str:
    if value in ("none", "given"):
        return f"{'without' if value == 'none' else 'with'} {subject}"
    return f"{subject} = {value}" if value else f"{subject} changed"


def subjects(
    texts: Mapping[Key, tuple[str, ...]], scenarios: Iterable[dict[str, Any]]
) -> list[tuple[str, tuple[str, ...]]]:
    """Each key in words, with its texts. Areas or entries that have the same texts are named together."""
    groups = defaultdict(list)
    for key, own in texts.items():
        place = next(owner_places(key), None)
        groups[key if place is None else (*key[:place], EVERY, *key[place + 1 :]), own].append(key)
    found = []
    for (general, own), keys in groups.items():
        words = key_in_words(general if keys[1:] else keys[0])
        if keys[1:]:
            place = general.index(EVERY)
            if any(len(keys) != len(list(_values_at(data, general[: place + 1]))) for data in scenarios):
                plural = str(general[place - 1])
                words = words.replace(f"all {plural}", counted(len(keys), plural.removesuffix("s")))
        found.append((words, own))
    return found


def _changed_keys(scenario: Scenario) -> list[Key]:
    """Those of the stored scenario from which this one was loaded, and then its own."""
    keys: list[Key] = []
    if (line := scenario.origin.text.partition("\n")[0]).startswith(_HEADING):
        with suppress(ValueError, TypeError, RecursionError):  # it is a comment, which a user may edit
            keys = [tuple(key) for key in json.loads(line.removeprefix(_HEADING))]
    keys = [key for key in keys if key and all(isinstance(part, str | int) for part in key)]
    by_override = defaultdict(list)
    for edit in scenario.origin.edits:
        moves_entries = edit.removed and isinstance(edit.key[-1], int)
        by_override[edit.label].append(edit.key[:-1] if moves_entries else edit.key)
    for own in by_override.values():
        keys.append(tuple(parts[0] if len(set(parts)) == 1 else EVERY for parts in zip(*own, strict=False)))
    return list(dict.fromkeys(keys))


def _values_at(node: Any, key: Key, place: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Each key that `key` matches, with its value. A last part that is absent has the value None."""
    if not key:
        yield place, node
        return
    children = children_of(node)
    for name in children if key[0] == EVERY else key[:1]:
        if name in children or (children and not key[1:]):
            yield from _values_at(children.get(name), key[1:], (*place, name))
