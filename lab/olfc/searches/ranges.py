"""From `--vary` to the axes of a search: `KEY=LOW..HIGH`, `KEY=LOW..HIGH:log` or `KEY=A,B,C`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from olfc.loading import dump
from olfc.loading.document import parse
from olfc.loading.plain import plain, value_at
from olfc.results.search.space import SearchAxis
from olfc.results.sweep.grid import Setting
from olfc.sweeps.planning import GivenSettings, axis_of, places_of
from olfc.sweeps.settings import Settings
from olfc.sweeps.values import Vary, as_text, is_number, read_vary
from olfc_core.errors import InputError
from olfc_core.scenario import Scenario
from olfc_core.text import shorten

_FORM = "Write KEY=LOW..HIGH, KEY=LOW..HIGH:log, or KEY=A,B,C for choices"
_NUMBER = r"[-+−]?\.?\d"
_RANGE = re.compile(rf"({_NUMBER}[^,]*?)\s*(?<![/\\])\.\.(?![/\\.])\s*({_NUMBER}[^,]*?)(\s*:\s*log)?")
_LIKE_A_RANGE = re.compile(r"[^'\"{\[]*(?<![/\\])\.\.(?![/\\]).*")


class GivenValues(NamedTuple):
    """The two ends or the choices, as the user wrote them."""

    texts: list[str]
    scale: Literal["linear", "log", "choices"]


class SearchSettings(GivenSettings):
    """The setting whose texts are all empty is the original scenario."""

    def __init__(self, base: Scenario, keys: Sequence[str], original: Scenario) -> None:
        super().__init__(base, keys)
        self.original = original

    def scenario(self, setting: Setting) -> Scenario:
        return super().scenario(setting) if any(setting) else self.original


def read_ranges(vary: Vary) -> dict[str, GivenValues]:
    """In Python a tuple is a range too, as in (0, 1) or (0.001, 1, "log"), and a list has choices."""
    if isinstance(vary, Mapping):
        pairs = [(str(key), _as_range(values)) for key, values in vary.items()]
    else:
        options = [vary] if isinstance(vary, str) else vary or []
        pairs = [str(option).partition("=")[::2] for option in options]
    found: dict[str, GivenValues] = {}
    for spelling, values in pairs:
        key, given = _read(spelling, values)
        if key in found:
            raise InputError(f"--vary {shorten(key)} is given twice. Keep one of them")
        found[key] = given
    if not found:
        raise InputError("Say what to vary, as in --vary communication.delay=0..2s")
    if "seed" in found:
        raise InputError("--vary seed: a search keeps its seeds. Use --seeds N with --over-seeds worst")
    return found


def _as_range(values: Any) -> Any:
    if isinstance(values, tuple) and values[2:] in ((), ("log",)) and len(values) > 1:
        ends = [plain(end) for end in values[:2]]
        if all(isinstance(end, float) or re.match(_NUMBER, str(end)) for end in ends):
            return f"{ends[0]}..{ends[1]}{':log' * len(values[2:])}"
    return values


def _read(key: str, values: Iterable[object]) -> tuple[str, GivenValues]:
    scale: Literal["linear", "log", "choices"] = "choices"
    if isinstance(values, str):
        if match := _RANGE.fullmatch(values.strip()):
            values, scale = f"{match[1]}, {match[2]}", "log" if match[3] else "linear"
        elif not values.strip() or _LIKE_A_RANGE.fullmatch(values):
            raise InputError(
                f"--vary {shorten(f'{key}={values}')}: a range needs a number at each end, "
                f"with a point as its decimal sign. {_FORM}"
            )
    ((key, texts),) = read_vary({key: values}).items()
    if len(texts) < 2:
        raise InputError(f"--vary {shorten(key)}: one value leaves nothing to search. {_FORM}, or use --set")
    return key, GivenValues(texts, scale)


def search_axis(
    settings: SearchSettings, first: Setting, last: Setting, place: int, given: GivenValues
) -> SearchAxis:
    """The axis of the key at `place`. Its values are checked with the `first` values of the other keys.

    An upper end may be valid only with their `last` values, as when an outage's start and end both vary.
    """
    key, own = settings.keys[place], _own_value(settings, first, place)
    settings.note_plain_numbers(first, place, given.texts)
    if given.scale == "choices":
        return SearchAxis(**vars(axis_of(settings, first, place, given.texts)), scale="choices", own=own)
    low_axis = axis_of(settings, first, place, given.texts[:1])
    others = first if _takes(settings, first, place, given.texts[1]) else last
    high_axis = axis_of(settings, others, place, given.texts[1:])
    (low,), (high,) = low_axis.values, high_axis.values
    axis = replace(high_axis if high.number else low_axis, values=(low, high))
    label = f"--vary {shorten(key)}={shorten('..'.join(given.texts))}"
    if low.number is None or high.number is None:
        raise InputError(f"{label}: the ends must be plain numbers here, or in a unit with a fixed size")
    if low.number == high.number:
        raise InputError(f"{label}: the range is empty, because its ends are equal. Widen it, or use --set")
    if low.number > high.number:
        raise InputError(
            f"{label}: the range is reversed, from {axis.label(low)} down to {axis.label(high)}. "
            "Give the lower end first, and each end with its own unit"
        )
    if given.scale == "log" and low.number <= 0:
        raise InputError(f"{label}: a logarithmic range must begin above 0. Raise its lower end")
    is_whole = isinstance(low.number, int) and not _takes(settings, first, place, f"{low.number + 0.5}")
    return SearchAxis(**vars(axis), scale=given.scale, is_whole=is_whole, own=own)


def _takes(settings: Settings, first: Setting, place: int, text: str) -> bool:
    try:
        axis_of(settings, first, place, [text])
    except InputError:
        return False
    return True


def _own_value(settings: SearchSettings, first: Setting, place: int) -> str:
    with_defaults = plain(parse(dump(settings.original)))
    values = [value_at(with_defaults, key) for key in places_of(settings, first, place)]
    is_one_scalar = values and all(value == values[0] for value in values)
    if is_one_scalar and (is_number(values[0]) or isinstance(values[0], str)):
        return as_text(values[0], settings.keys[place])
    return ""
