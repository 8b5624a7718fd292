"""The values of a varied key as YAML text: read from `KEY=A,B,C` or from Python, and written to a cell."""

import json
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any

import yaml

from olfc.loading.document import parse
from olfc.loading.plain import plain
from olfc.loading.syntax import TOO_DEEP, YamlError
from olfc_core import limits
from olfc_core.errors import InputError, ScenarioError
from olfc_core.text import FORMULA_SIGNS, shorten

Vary = Mapping[str, Iterable[object]] | Iterable[str] | None

_FORM = "Write KEY=A,B,C, as in communication.delay=0,200ms,1s"


def read_vary(vary: Vary) -> dict[str, list[str]]:
    """Each key's values, as `--set` would take them."""
    if isinstance(vary, Mapping):
        given = [(str(key), _from_python(str(key), values)) for key, values in vary.items()]
    else:
        given = [_from_option(str(option)) for option in ([vary] if isinstance(vary, str) else vary or [])]
    found: dict[str, list[str]] = {}
    for spelling, texts in given:
        key = spelling.strip()
        if not (key and texts and key.isprintable()) or "=" in key:
            raise InputError(f"--vary {shorten(key)}: a key and at least one value are needed. {_FORM}")
        if key in found:
            raise InputError(f"--vary {shorten(key)} is given twice. List all its values in one")
        found[key] = texts
    return found


def as_text(value: Any, key: str) -> str:
    """The simplest line of YAML that reads back as `value`, and that no spreadsheet treats as a formula."""
    if isinstance(value, str):
        forms = [value, "'" + value.replace("'", "''") + "'"]
    else:
        flow = yaml.safe_dump(
            value, default_flow_style=True, sort_keys=False, allow_unicode=True, width=2**30
        )
        forms = [repr(value) if is_number(value) else "", flow.removesuffix("...\n").strip()]
    for form in forms:
        if form.isprintable() and form and (is_number(value) or not form.startswith(FORMULA_SIGNS)):
            with suppress(YamlError):
                if plain(parse(form, tuple(key.split(".")))) == value:
                    return form
    return "".join(
        c if c.isprintable() else f"\\U{ord(c):08x}" for c in json.dumps(value, ensure_ascii=False)
    )


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _from_python(key: str, values: Iterable[object]) -> list[str]:
    if isinstance(values, str):
        return _from_option(f"{key}={values}")[1]
    if isinstance(values, Mapping) or not isinstance(values, Iterable):
        raise InputError(f"vary {shorten(key)}: give a list of values, even if there is only one")
    if hasattr(values, "to_numpy") and getattr(values, "ndim", 0) == 1:
        values = values.to_numpy()  # a loop over a pandas column would turn 0.3 in float32 into 0.30000001
    listed = list(islice(values, limits.SWEEP_RUNS + 1))
    if len(listed) > limits.SWEEP_RUNS:
        raise InputError(f"vary {shorten(key)}: the limit is {limits.SWEEP_RUNS:,} runs. Give fewer values")
    try:
        return [as_text(plain(value), key) for value in listed]
    except ScenarioError as error:
        raise InputError(f"vary {shorten(key)}: {error.cause}") from None
    except yaml.YAMLError:
        raise InputError(f"vary {shorten(key)}: values must be numbers, texts, lists or dicts") from None


def _from_option(option: str) -> tuple[str, list[str]]:
    """The values are the entries of a YAML list, so a comma within brackets or quotes splits nothing."""
    key, _, values = option.partition("=")
    text, found, starts = f"[{values}]", [], []
    try:
        for event in yaml.parse(text, yaml.BaseLoader):
            if isinstance(event, yaml.NodeEvent):
                starts.append(event.start_mark.index)  # type: ignore[union-attr]
            if len(starts) > limits.YAML_DEPTH:
                raise InputError(f"--vary {shorten(option)}: {TOO_DEEP}")
            if isinstance(event, yaml.ScalarEvent | yaml.AliasEvent | yaml.CollectionEndEvent):
                start = starts.pop()
                if len(starts) == 1:
                    found.append(text[start : event.end_mark.index])  # type: ignore[union-attr]
    except yaml.YAMLError:
        raise InputError(
            f"--vary {shorten(option)}: a value is missing, or a bracket or a quote is. {_FORM}, "
            "with quotes round a text that has a comma or starts with a sign such as @"
        ) from None
    return key, found
