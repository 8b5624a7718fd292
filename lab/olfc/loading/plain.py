"""Values from a Python caller as the plain data that a file would give."""

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from olfc.loading.classes import with_class_in_a_file
from olfc.loading.syntax import TOO_DEEP
from olfc_core import limits
from olfc_core.errors import Key, ScenarioError
from olfc_core.scenario.section import Section


def plain(value: object, key: Key = ()) -> Any:
    """A copy of `value` made of dicts, lists and scalars, within the same limits as a file."""
    count = 0

    def copy(value: object, key: Key) -> Any:
        nonlocal count
        count += 1
        if len(key) > limits.YAML_DEPTH:
            raise ScenarioError(key[:4], TOO_DEEP)
        if count > limits.YAML_VALUES:
            raise ScenarioError(key[:4], f"the scenario passes the limit of {limits.YAML_VALUES:,} values")
        if isinstance(value, np.generic | np.ndarray):
            value = _from_numpy(value)
        value = with_class_in_a_file(value, key)
        if isinstance(value, Mapping):
            block = {str(name): copy(item, (*key, str(name))) for name, item in value.items()}
            if len(block) < len(value):
                raise ScenarioError(key, 'a key is given twice, as in 1 and "1". Remove one')
            return block
        if isinstance(value, list | tuple):
            return [copy(item, (*key, index)) for index, item in enumerate(value)]
        if isinstance(value, int) and value.bit_length() > 1000:
            raise ScenarioError(key, "the number is too large")
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    return copy(value, key)


def _from_numpy(value: Any) -> Any:
    """A NumPy scalar or array as Python's own types. A float32 is the number that it prints as, like 0.3."""
    if value.dtype.kind not in "fm" or value.dtype == float:
        return value.tolist()
    if value.ndim:
        return list(np.asarray(value))
    if value.dtype.kind == "m":
        return str(value)  # `tolist` would drop the unit of a timedelta in nanoseconds
    return float(np.format_float_scientific(value[()]))


def children_of(node: object) -> dict[Any, Any]:
    """The entries of a block by key, or of a list by index. A single value has none."""
    if isinstance(node, list):
        return dict(enumerate(node))
    return node if isinstance(node, dict) else {}


def value_at(node: Any, key: Key) -> Any:
    """What was given for a key, in plain data or in a block. None if nothing was."""
    with suppress(LookupError, TypeError):
        for part in key:
            node = given_keys(node)[str(part)] if isinstance(node, Section) else node[part]
        return node
    return None


def given_keys(section: Section) -> dict[str, Any]:
    """The keys that a block was given. Its inner blocks stay objects, so they are not validated again."""
    return {
        field.alias or name: getattr(section, name)
        for name, field in type(section).model_fields.items()
        if name in section.model_fields_set or name == "kind"
    }
