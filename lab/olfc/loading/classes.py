"""A Python class in the place of a plug-in's file, as from a cell of a notebook.

The class is written to a file, and from there on it is an ordinary plug-in. So it works in both engines and
in sweeps, and a run folder gets a copy of the file.
"""

import hashlib
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from olfc.loading.class_source import USE_A_FILE, NoSourceError, source_of
from olfc_core.cache_folders import cache_folders
from olfc_core.errors import Key, ScenarioError

_BLOCKS = ("controller", "filter")


def with_class_in_a_file(value: object, key: Key) -> object:
    """The block of a plug-in, if `value` is a class or a block whose `class` is one. Otherwise `value`."""
    name = key[-1] if key else None  # the values of a sweep come without their key
    if isinstance(value, type) and name == "class":
        raise ScenarioError(key, 'give the whole block, as in {"class": MyClass, "parameters": {"gain": 1}}')
    if name not in (*_BLOCKS, None):
        return value
    if not isinstance(value, type) and callable(getattr(value, "step", None)):
        given = type(value).__name__
        raise ScenarioError(
            key, f'give the class, not an instance: {{"class": {given}, "parameters": {{…}}}}'
        )
    block = {"class": value} if isinstance(value, type) else value
    if not isinstance(block, Mapping) or not isinstance(cls := block.get("class"), type):
        return value
    if "file" in block:
        raise ScenarioError(key, "has a file and a class object. Remove the file, or give the class's name")
    if block.get("files"):
        raise ScenarioError(key, f"has files and a class object, which has no folder. {USE_A_FILE}")
    try:
        file = _stored(cls.__name__, source_of(cls))
    except NoSourceError as error:
        raise ScenarioError(key, str(error)) from None
    is_controller = name == "controller" if name else hasattr(cls, "step")
    return {**({"kind": "python"} if is_controller else {}), **block, "file": file, "class": cls.__name__}


def _stored(name: str, text: str) -> str:
    """The same text always gets the same path, so that a sweep can continue in another session."""
    data = text.encode()
    if not (roots := cache_folders()):
        raise NoSourceError("there is no home folder to keep it in. Set OLFC_CACHE to a folder")
    path = roots[0] / "classes" / hashlib.sha256(data).hexdigest()[:16] / f"{name}.py"
    with suppress(OSError):
        if path.read_bytes() == data:
            return str(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
            draft.write(data)
        Path(draft.name).replace(path)
    except OSError as error:
        cause = f"cannot write {path}: {error.strerror}. Set OLFC_CACHE to a folder that you can write to"
        raise NoSourceError(cause) from None
    return str(path)
