"""What a word without quotes means in YAML 1.2: `1e-2` is a number, `no` is text and `010` is ten."""

import math
import re

_WORDS: dict[str, bool | float | None] = {"": None, "~": None, ".NaN": math.nan}
for _word, _value in {"null": None, "true": True, "false": False, ".nan": math.nan}.items():
    _WORDS |= dict.fromkeys((_word, _word.title(), _word.upper()), _value)
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_RADIX = re.compile(r"0o[0-7]{1,100}|0x[0-9a-fA-F]{1,100}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_INFINITY = re.compile(r"[-+]?\.(inf|Inf|INF)")


def resolve(word: str) -> str | bool | int | float | None:
    """The value of a plain scalar under the core schema."""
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
    """1e-05 as 1.0e-05, since tools that follow YAML 1.1 take the first for text."""
    return number if "." in number else number.replace("e", ".0e")
