"""Parses YAML text into plain data with line numbers, within limits on nesting and aliases.

libyaml only splits the text into events. The values are built here, so that the rules are those of
YAML 1.2, no tag can create an object, and a file is refused as soon as it exceeds a limit.
"""

import math
import re
from typing import Any

import yaml

from olfc.loading.syntax import TOO_DEEP, YamlError, explain_syntax, refuse_invisible_characters
from olfc_core import limits
from olfc_core.errors import Key, dotted
from olfc_core.text import decimal_comma, shorten

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_STANDARD_TAGS = {f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "null", "seq", "map")}
_TAB_BEFORE_NOTHING = re.compile(r"(?m)^ *\t[ \t]*(?=#|$)")
"""YAML 1.2 allows a tab on a blank line and before a comment, but libyaml does not."""
_CHARACTERS_PER_VALUE = 64
"""A long text counts as many values. Otherwise a few aliases of it could fill the memory."""
_TEXT_KEYS = {"name", "area", "between", "sender", "receiver", "file", "trace", "replay", "class"}
_TEXT_KEYS |= {"column", "time", "missing", "encoding", "sheet"}
"""The values of these keys stay text, so that an area or a column can be called 007, 1.10 or true."""

_WORDS: dict[str, bool | float | None] = {"": None, "~": None, ".NaN": math.nan}
for _word, _value in {"null": None, "true": True, "false": False, ".nan": math.nan}.items():
    _WORDS |= dict.fromkeys((_word, _word.title(), _word.upper()), _value)
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_RADIX = re.compile(r"0o[0-7]{1,100}|0x[0-9a-fA-F]{1,100}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_INFINITY = re.compile(r"[-+]?\.(inf|Inf|INF)")


class YamlBlock(dict[str, Any]):
    """A mapping, with the line of each key."""

    __slots__ = ("lines",)

    def __init__(self) -> None:
        self.lines: dict[str, int] = {}


class YamlList(list[Any]):
    """A list, with the line of each item."""

    __slots__ = ("lines",)

    def __init__(self) -> None:
        self.lines: list[int] = []


def parse(text: str, key: Key = ()) -> Any:
    """The value of a YAML text that stands at `key` in a scenario. Raises `YamlError`."""
    refuse_invisible_characters(text)
    text = _TAB_BEFORE_NOTHING.sub("", text)
    try:
        return _Builder(text).document(key)
    except yaml.MarkedYAMLError as error:
        raise explain_syntax(error, text) from None


def resolve_scalar(word: str) -> str | bool | int | float | None:
    """The value of a word without quotes in YAML 1.2: `1e-2` is a number, `no` is text and `010` is ten."""
    if word in _WORDS:
        return _WORDS[word]
    if _INTEGER.fullmatch(word):
        return int(word)
    if _FLOAT.fullmatch(word):
        return float(word)
    if _RADIX.fullmatch(word):
        return int(word, 0)
    return float(word.replace(".", "")) if _INFINITY.fullmatch(word) else word


def with_point(number: str) -> str:
    """Write 1e-05 as 1.0e-05, because tools that follow YAML 1.1 read the first form as text."""
    return number if "." in number else number.replace("e", ".0e")


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _extra_values(event: Any) -> int:
    """How many more values a long text counts as, towards the limit."""
    return len(getattr(event, "value", "")) // _CHARACTERS_PER_VALUE


def _is_text(key: Key) -> bool:
    owner = key[-2] if len(key) > 1 and str(key[-1]).isdigit() else key[-1]
    return (owner in _TEXT_KEYS or key[2:][-2:-1] == ("where",)) and "parameters" not in key[2:]


class _Builder:
    def __init__(self, text: str) -> None:
        self.next_event = _Parser(text).get_event
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        """For each anchor: its value, the number of values in it, and its depth of nesting."""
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
        self.check_limits(event, 1 + _extra_values(event), len(key))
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

    def check_limits(self, event: Any, values: int, depth: int) -> None:
        """Add `values` to the count, and refuse the text if it is now too large or too deep."""
        self.count += values
        self.deepest = max(self.deepest, depth)
        if depth > limits.YAML_DEPTH:
            raise YamlError(_line(event), TOO_DEEP)
        if self.count > limits.YAML_VALUES:
            raise YamlError(
                _line(event),
                f"the text passes the limit of {limits.YAML_VALUES:,} values, with aliases expanded. "
                "Put long series in a record",
            )

    def alias(self, event: Any, key: Key) -> Any:
        if event.anchor not in self.anchors:
            name = shorten(event.anchor)
            raise YamlError(
                _line(event), f"the alias *{name} needs an anchor &{name} whose value ends above it"
            )
        value, count, height = self.anchors[event.anchor]
        self.check_limits(event, count, len(key) + height)
        return value

    def scalar(self, event: Any, key: Key) -> Any:
        word = event.value
        if event.tag.endswith(":str") if event.tag else event.style:
            return word
        if "," in word and "parameters" in key[2:] and re.fullmatch(r"[-+]?\d+,\d+", word):
            raise _decimal_comma(event, word)  # no schema would notice that it is text
        value = resolve_scalar(word)
        if value is None and not (word and key and isinstance(key[-1], int)):
            return None
        return word if key and _is_text(key) else value

    def items(self, key: Key) -> YamlList:
        items = YamlList()
        while not isinstance(event := self.next_event(), yaml.SequenceEndEvent):
            items.lines.append(_line(event))
            items.append(self.value(event, (*key, len(items))))
        return items

    def block(self, key: Key) -> YamlBlock:
        block, merged, previous = YamlBlock(), [], None
        while not isinstance(event := self.next_event(), yaml.MappingEndEvent):
            name, line = self.name(event, key), _line(event)
            first = self.next_event()
            _refuse_decimal_comma(previous, event, first)
            previous = first
            if name in block:
                raise YamlError(
                    line,
                    f"{shorten(dotted((*key, name)))} is a duplicate key: "
                    f"it is also on line {block.lines[name]}. Remove or rename one",
                )
            if name == "<<" and not event.style:
                value = self.value(first, (*key, name))
                merged += [(line, other) for other in (value if isinstance(value, list) else [value])]
            else:
                block.lines[name] = line
                block[name] = self.value(first, (*key, name))
        for line, other in merged:
            if not isinstance(other, YamlBlock):
                raise YamlError(line, "<< merges blocks of keys. Give it an alias of one, as in <<: *plant")
            for name in other:
                block.setdefault(name, other[name])
                block.lines.setdefault(name, other.lines[name])
        return block

    def name(self, event: Any, key: Key) -> str:
        if isinstance(event, yaml.ScalarEvent):
            self.check_limits(event, _extra_values(event), 0)
            if event.anchor is not None:
                self.anchors[event.anchor] = event.value, 1 + _extra_values(event), 0
            return str(event.value)
        if isinstance(event, yaml.AliasEvent) and isinstance(name := self.alias(event, key), str):
            return name
        raise YamlError(_line(event), "a key is a word, not a list or a block. Check the brackets")


def _refuse_decimal_comma(before: Any, key: Any, value: Any) -> None:
    """YAML reads {q: 4,5} as q: 4, and a key 5 that has no value."""
    if getattr(value, "value", None) != "" or not hasattr(before, "value"):
        return
    touching = key.start_mark.index == before.end_mark.index + 1
    if touching and re.match(r"[-+]?\d+,\d", number := f"{before.value},{getattr(key, 'value', '')}"):
        raise _decimal_comma(key, number)


def _decimal_comma(event: Any, number: str) -> YamlError:
    return YamlError(_line(event), decimal_comma(shorten(number)))
