"""How the area config can grow while agents of earlier releases keep working.

`version_1.json` lists what an area config could hold in version 1, and never changes. Whatever the schema
has beyond that is a *feature*, named by its place:

    area.generator[battery]        a new kind
    inbound.channel.quantum        a new key
    changes.what=ramp              a new choice
    area.controller[agc].kp<0      a number below the old bound

A new key is left out of the message while it has its default, so a study that uses no feature is sent
exactly as version 1. An agent lists its features in its hello, and is refused if it lacks one that its area
needs. All this follows from the schema, so a new key or kind needs nothing here.
"""

import json
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario.section import KindBlock, Section, choices_of, lower_bound_of, sections_in

Vocabulary = dict[str, dict[str, Any]]
"""Each kind and key by its place, with its `choices` and its lower `bound` if it has them.

A bound is a number, and whether a value must exceed it.
"""


def as_sent(config: AreaConfig) -> tuple[dict[str, Any], list[str]]:
    """The config as it travels, and the features that it uses."""
    keys: dict[str, Any] = config.model_dump()
    return keys, list(dict.fromkeys(_features_in(config, keys, "")))


@cache
def supported() -> list[str]:
    """The features that this release has."""
    found = []
    for place, now in vocabulary().items():
        if (old := _version_1().get(place)) is None:
            found.append(place)
            old = {"bound": now.get("bound")}
        found += [f"{place}={word}" for word in now.get("choices", ()) if word not in old.get("choices", ())]
        if old.get("bound") not in (None, now.get("bound")):
            found.append(_below(place, old["bound"]))
    return found


def missing(config: AreaConfig, offered: Iterable[str]) -> list[str]:
    """The features that an area needs and an agent lacks, without those inside a missing kind or block."""
    known = set(offered)
    if known.issuperset(supported()):
        return []
    lacking = [feature for feature in as_sent(config)[1] if feature not in known]
    within = tuple(f"{feature}{sign}" for feature in lacking for sign in ".[=")
    return [feature for feature in lacking if not feature.startswith(within)]


def vocabulary(block: type[Section] = AreaConfig, place: str = "") -> Vocabulary:
    """What today's schema allows in a block."""
    found: Vocabulary = {}
    if issubclass(block, KindBlock):
        place += f"[{block.model_fields['kind'].default}]"
        found[place] = {}
    for name, field in block.model_fields.items():
        if name != "kind" or not issubclass(block, KindBlock):
            key, bound = _join(place, field.alias or name), lower_bound_of(field)
            rules = {"choices": choices_of(field), "bound": bound and list(bound)}
            found[key] = {rule: value for rule, value in rules.items() if value}
            for inner in sections_in(field.annotation):
                found |= vocabulary(inner, key)
    return found


def _features_in(value: object, sent: Any, place: str) -> Iterator[str]:
    """Also removes from `sent`, the plain form of `value`, each new key that has its default."""
    if isinstance(value, list | tuple | dict):
        for item, plain in zip(_items(value), _items(sent), strict=True):
            yield from _features_in(item, plain, place)
    elif isinstance(value, Section):
        if isinstance(value, KindBlock) and (place := f"{place}[{value.kind}]") not in _version_1():
            yield place
        for name, field in type(value).model_fields.items():
            key, item = field.alias or name, getattr(value, name)
            if name == "kind" and isinstance(value, KindBlock):
                continue
            if (inner := _join(place, key)) not in _version_1():
                if not isinstance(item, np.ndarray) and item == field.default:
                    del sent[key]
                    continue
                yield inner
            if isinstance(item, str) and item in set(choices_of(field)) - set(_rule(inner, "choices") or ()):
                yield f"{inner}={item}"
            yield from _features_in(item, sent[key], inner)
    elif isinstance(value, int | float) and (bound := _rule(place, "bound")):
        least, must_exceed = bound
        if value < least or (must_exceed and value == least):
            yield _below(place, bound)


def _items(container: Any) -> Iterable[Any]:
    return container.values() if isinstance(container, dict) else container


def _join(place: str, key: str) -> str:
    return f"{place}.{key}" if place else key


def _below(place: str, bound: tuple[float, bool]) -> str:
    return f"{place}{'<=' if bound[1] else '<'}{bound[0]:g}"


def _rule(place: str, name: str) -> Any:
    return _version_1().get(place, {}).get(name)


@cache
def _version_1() -> Vocabulary:
    found: Vocabulary = json.loads(Path(__file__).with_name("version_1.json").read_bytes())
    return found
