"""Validates plain data as a scenario, and rewrites pydantic's errors in words that help the user."""

import math
import re
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from olfc.loading.as_written import bases_in
from olfc.loading.document import resolve_scalar
from olfc.loading.plain import value_at
from olfc.loading.schema import fields, holds_names, keys_at, kinds_at
from olfc.loading.written_units import read_written
from olfc_core import limits
from olfc_core.errors import Key, ScenarioError
from olfc_core.scenario import Scenario
from olfc_core.scenario.consistency import check_consistency
from olfc_core.scenario.names import check_names
from olfc_core.text import closest, shorten, suggest

_VERSION = Scenario.model_fields["version"].default
_UNION_TAGS = {"<number>", "<record>", "<bursts>", "[key]"}
_BOUNDS = {"gt": "greater than", "ge": "at least", "lt": "less than", "le": "at most"}
_MAIN_KEYS = {"load_noise": "std", "wind": "speed", "cost": "q", "utility": "q"}
"""The key that the user probably means with a number in the place of each of these blocks."""
_FILE_NAME = re.compile(r".+\.[A-Za-z]\w*")
_EXPECTED = {
    "bool": "true or false",
    "dict": "a block of keys",
    "float": "a number",
    "int": "a whole number",
    "list": "a list, with a - before each entry",
    "model": "a block of keys",
    "string": "text",
    "tuple": "a list such as [a, b]",
    "union": "a block of keys",
}


def validate(data: dict[str, Any]) -> Scenario:
    """The scenario that `data` describes. Raises `ScenarioError`."""
    _check_outline(data)
    try:
        scenario = Scenario.model_validate(data, by_name=False)
    except ValidationError as error:
        # A misspelt key also leaves the right one missing, so report the misspelt key first.
        details = min(error.errors(include_url=False), key=lambda e: e["type"] != "extra_forbidden")
        raise _explain(details, data) from None
    if len(scenario.areas) < len(data["areas"]):
        check_names(data["areas"])  # two spellings of one name have been merged
    check_consistency(scenario)
    return scenario


def unknown_key(key: Key, kind: str | None = None) -> ScenarioError:
    """The error for a key that its block, of this `kind`, does not have."""
    block, name = key[:-1], str(key[-1])
    kinds = kinds_at(block)
    known = list(fields(kinds[kind])) if kind in kinds else keys_at(block)
    if owners := [other for other, section in kinds.items() if name in fields(section)]:
        return ScenarioError(key, f"is not a key of kind {kind}. Remove it, or use {' or '.join(owners)}")
    if no_space := re.match(r"(\w+)[:=]", name):
        return ScenarioError(
            key, f'is not a known key. Write "{no_space[1]}: ", with a space after the colon'
        )
    outer = block[:-2] if holds_names(block[:-1]) and block[1:-1] else block[:-1]
    if block and name in keys_at(outer) and not closest(name, known):
        return ScenarioError(key, "is not a known key. It belongs further out: check its indentation")
    parents = [other for other in known if name in keys_at((*block, other))]
    if parents and not closest(name, known):
        return ScenarioError(key, f"is not a known key. It belongs under {' or '.join(parents)}")
    return ScenarioError(key, f"is not a known key. {suggest(name, known, 'keys here')}")


def _check_outline(data: dict[str, Any]) -> None:
    """The checks that come first: a newer format has unknown keys, and a huge grid is slow to validate."""
    version, areas = data.get("version"), data.get("areas")
    if isinstance(version, str):
        version = resolve_scalar(version)
    if isinstance(version, int | float) and version > _VERSION:
        raise ScenarioError(
            ("version",),
            f"the scenario has format version {version}, and this olfc reads version {_VERSION}. "
            "Upgrade olfc",
        )
    if isinstance(areas, dict) and len(areas) > limits.AREAS:
        raise ScenarioError(
            ("areas",), f"there are {len(areas):,} areas, and the limit is {limits.AREAS:,}. Merge some"
        )


def _explain(error: ErrorDetails, data: dict[str, Any]) -> ScenarioError:
    key: Key = tuple(part for part in error["loc"] if part not in _UNION_TAGS)
    kind, depth = None, 4 if holds_names(key[:3]) else 3
    if len(key) > depth and key[depth] in kinds_at(key[:depth]):
        key, kind = key[:depth] + key[depth + 1 :], str(key[depth])
    if key[2:4] == ("controller", "parameters"):
        key = key[:5]  # further down, pydantic mixes the names of types with the user's keys
    match error["type"]:
        case "extra_forbidden":
            return unknown_key(key, kind)
        case "missing" | "too_long" if "between" in key[-2:]:
            if isinstance(error["input"], list | tuple):
                return ScenarioError(key[: key.index("between") + 1], "must name two areas, as in [a, b]")
        case "union_tag_invalid":
            word = str(error["ctx"]["tag"])
            advice = suggest(word, kinds_at(key), "kinds")
            return ScenarioError((*key, "kind"), f'"{shorten(word)}" is not a known kind. {advice}')
    if error["type"] == "missing":
        return ScenarioError(key[:-1], f"{key[-1]} is missing. Add it")
    return ScenarioError(key, _cause(error, key, data))


def _cause(error: ErrorDetails, key: Key, data: dict[str, Any]) -> str:
    problem, value, context = error["type"], error["input"], error.get("ctx", {})
    if value is None:
        return "has no value. Give it one, and check the indentation below it"
    if len(key) == 3 and key[0] == "areas" and (advice := _as_block(str(key[2]), value)):
        return advice
    if problem == "value_error":
        return str(context["error"])
    if problem == "literal_error":
        choices = re.findall(r"'(.*?)'", context["expected"])
        advice = suggest(str(value), choices, "choices") if choices else f"Use {context['expected']}"
        return f"{_shown(value)} is not allowed. {advice}"
    if problem == "too_short" and key == ("areas",):
        return "there are no areas. Add at least one"
    if problem == "string_too_long":
        return f"is longer than {context['max_length']} characters. Shorten it"
    if isinstance(value, float) and not math.isfinite(value):
        return f"must be a finite number, not {value}"
    if bound := next((bound for bound in _BOUNDS if bound in context), None):
        return _out_of_bounds(key, value, bound, context[bound], data)
    if isinstance(value, str) and value in kinds_at(key) and not holds_names(key):
        return f"must be a block of keys. Write {{kind: {value}}}"
    if expected := _EXPECTED.get(problem.split("_")[0]):
        return f"must be {expected}, not {_shown(value)}"
    return error["msg"][:1].lower() + error["msg"][1:]


def _out_of_bounds(key: Key, value: Any, bound: str, limit: float, data: dict[str, Any]) -> str:
    """The value and its limit, in the unit that the user wrote."""
    written = read_written(key, value_at(data, key), bases_in(data))
    shown = written.text if written else _shown(value)
    limit_text = written.in_its_unit(limit) if written and limit else f"{limit:g}"
    cause = f"must be {_BOUNDS[bound]} {limit_text}, not {shown}"
    if not isinstance(value, int | float):
        return cause
    if key[-1] == "bias" and value < 0:
        return f"{cause}. Operators publish the bias with a minus sign. Leave out the sign: {shown[1:]}"
    if not written and (bound, limit) == ("le", 1) and value <= 100:
        return f"{cause}. For a percentage, write {value:g} %"
    return cause


def _as_block(name: str, value: object) -> str | None:
    """The advice for a file name or a number that stands in the place of an area's block."""
    if name in ("load", "wind") and isinstance(value, str) and _FILE_NAME.fullmatch(value):
        expected = "a number or a block of keys" if name == "load" else "a block of keys"
        return f"must be {expected}. For a record, write {{file: {shorten(value)}}}"
    if name in _MAIN_KEYS and isinstance(value, int | float) and not isinstance(value, bool):
        return f"must be a block of keys. Write {{{_MAIN_KEYS[name]}: {shorten(str(value))}}}"
    return None


def _shown(value: object) -> str:
    if isinstance(value, dict | list):
        return "a block of keys" if isinstance(value, dict) else "a list"
    if isinstance(value, bool):
        return str(value).lower()
    return f'"{shorten(value)}"' if isinstance(value, str) else shorten(str(value))
