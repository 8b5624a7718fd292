"""YAML text as plain data that knows its lines, within bounds on nesting and aliases.

libyaml only splits the text into events. The values are built here, so that the rules are those of
YAML 1.2, no tag can make an object, and a file is refused the moment it passes a bound.
"""

import re
from typing import Any

import yaml

from olfc.loading.scalars import resolve
from olfc.loading.syntax import YamlError, explain_syntax, refuse_odd_characters
from olfc_core import limits
from olfc_core.errors import Key
from olfc_core.scenario.spelling import shorten

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_STANDARD_TAGS = {f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "null", "seq", "map")}
_TEXT_KEYS = {"name", "area", "between", "sender", "receiver", "file", "trace", "replay", "class"}
"""Their values stay as they were typed, so that areas can be called 007, 1.10 or true."""


class Block(dict[str, Any]):
    """A mapping, with the line of each key."""

    def __init__(self) -> None:
        self.lines: dict[str, int] = {}


class Items(list[Any]):
    """A list, with the line of each item."""

    def __init__(self) -> None:
        self.lines: list[int] = []


def parse(text: str, key: Key = ()) -> Any:
    """The value of a YAML text that stands at `key` in a scenario. Raises `YamlError`."""
    refuse_odd_characters(text)
    try:
        return _Builder(text).document(key)
    except yaml.MarkedYAMLError as error:
        raise explain_syntax(error, text) from None


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _is_text(key: Key) -> bool:
    last = next((part for part in reversed(key) if isinstance(part, str)), None)
    return last in _TEXT_KEYS and "parameters" not in key[2:]


class _Builder:
    def __init__(self, text: str) -> None:
        self.next_event = _Parser(text).get_event
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        """The value of each anchor, with the number of values in it and its height."""
        self.count = 0
        self.deepest = 0

    def document(self, key: Key) -> Any:
        found = None
        while not isinstance(event := self.next_event(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent) and (value := self.value(event, key)) is not None:
                if found is not None:
                    raise YamlError(_line(event), "a second document starts here. Remove the --- above it")
                found = value
        return found

    def value(self, event: Any, key: Key) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event, key)
        if event.tag is not None and event.tag not in _STANDARD_TAGS:
            tag = shorten(event.tag.replace("tag:yaml.org,2002:", "!!"))
            raise YamlError(_line(event), f"the tag {tag} means nothing here. Remove it, or use quotes")
        count, deepest, self.deepest = self.count, self.deepest, 0
        self.grow(event, 1, len(key))
        if isinstance(event, yaml.ScalarEvent):
            value = self.scalar(event, key)
        elif isinstance(event, yaml.MappingStartEvent):
            value = self.block(key)
        else:
            value = self.items(key)
        if event.anchor is not None:
            self.anchors[event.anchor] = value, self.count - count, self.deepest - len(key)
        self.deepest = max(deepest, self.deepest)
        return value

    def grow(self, event: Any, values: int, depth: int) -> None:
        self.count += values
        self.deepest = max(self.deepest, depth)
        if depth > limits.YAML_DEPTH:
            raise YamlError(
                _line(event), f"the nesting passes the limit of {limits.YAML_DEPTH} levels. Flatten it"
            )
        if self.count > limits.YAML_VALUES:
            raise YamlError(
                _line(event),
                f"with its aliases expanded, the text passes the limit of {limits.YAML_VALUES:,} values. "
                "Put long series in a record",
            )

    def alias(self, event: Any, key: Key) -> Any:
        if event.anchor not in self.anchors:
            name = shorten(event.anchor)
            raise YamlError(
                _line(event), f"the alias *{name} needs an anchor &{name} whose value ends above it"
            )
        value, count, height = self.anchors[event.anchor]
        self.grow(event, count, len(key) + height)
        return value

    def scalar(self, event: Any, key: Key) -> Any:
        word = event.value
        if event.tag.endswith(":str") if event.tag else event.style:
            return word
        value = resolve(word)
        if value is None and not (word and key and isinstance(key[-1], int)):
            return None
        return word if _is_text(key) else value

    def items(self, key: Key) -> Items:
        items = Items()
        while not isinstance(event := self.next_event(), yaml.SequenceEndEvent):
            items.lines.append(_line(event))
            items.append(self.value(event, (*key, len(items))))
        return items

    def block(self, key: Key) -> Block:
        block, merged, previous = Block(), [], None
        while not isinstance(event := self.next_event(), yaml.MappingEndEvent):
            name, line = self.name(event, key), _line(event)
            first = self.next_event()
            _refuse_decimal_comma(previous, event, first)
            previous = first
            if name in block:
                raise YamlError(
                    line,
                    f"{shorten('.'.join(map(str, (*key, name))))} is a duplicate key: "
                    f"it is also on line {block.lines[name]}. Remove or rename one",
                )
            if name == "<<" and not event.style:
                value = self.value(first, (*key, name))
                merged += [(line, other) for other in (value if isinstance(value, list) else [value])]
            else:
                block.lines[name] = line
                block[name] = self.value(first, (*key, name))
        for line, other in merged:
            if not isinstance(other, Block):
                raise YamlError(line, "<< merges blocks of keys. Give it an alias of one, as in <<: *plant")
            for name in other:
                block.setdefault(name, other[name])
                block.lines.setdefault(name, other.lines[name])
        return block

    def name(self, event: Any, key: Key) -> str:
        if isinstance(event, yaml.ScalarEvent):
            if event.anchor is not None:
                self.anchors[event.anchor] = event.value, 1, 0
            return str(event.value)
        if isinstance(event, yaml.AliasEvent) and isinstance(name := self.alias(event, key), str):
            return name
        raise YamlError(_line(event), "a key is a word, not a list or a block. Check the brackets")


def _refuse_decimal_comma(before: Any, key: Any, value: Any) -> None:
    """YAML reads {q: 4,5} as q: 4, and a key 5 that has no value."""
    if (
        isinstance(value, yaml.ScalarEvent)
        and value.value == ""
        and isinstance(before, yaml.ScalarEvent)
        and isinstance(key, yaml.ScalarEvent)
        and key.start_mark.index == before.end_mark.index + 1
        and re.match(r"[-+]?\d+,\d", number := shorten(f"{before.value},{key.value}"))
    ):
        raise YamlError(_line(key), f'"{number}" has a decimal comma. Write {number.replace(",", ".")}')
