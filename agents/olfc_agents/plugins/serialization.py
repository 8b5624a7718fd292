"""A controller's objects as MessagePack, and back. Nothing in a snapshot can import or name code.

A resumed run first constructs the controller again, which makes the same objects in the same order as the
first time. A snapshot refers to these *originals* by number and refills them in place. That is how it
holds functions and classes, and how a closure or a bound method still points to the right object.

A node is an atom, `[n]` for the n-th object again, or `[is original, number, parts, contents]`. The number
is that of the object if it is an original, and otherwise that of its class.
"""

import hashlib
from collections.abc import Sequence
from typing import Any

import msgpack

from olfc_agents.plugins.inputs import Constants, Measurements, Neighbour
from olfc_agents.plugins.object_forms import FORMS, CannotSaveError, form_of, form_of_new

_ATOMS = (type(None), bool, float, str, bytes)
_CLASSES = (*_ATOMS, *FORMS, Constants, Measurements, Neighbour)


def _is_atom(thing: object) -> bool:
    return type(thing) in _ATOMS or (type(thing) is int and -(2**63) <= thing < 2**64)


def mutable_objects(root: object) -> list[Any]:
    """All that `root` reaches and that an equal object cannot replace, in a fixed order."""
    originals, seen, waiting = [], {}, [root, *_CLASSES]
    while waiting:
        thing = waiting.pop()
        if _is_atom(thing) or id(thing) in seen or (form := form_of(thing)) is None:
            continue
        seen[id(thing)] = thing  # kept, so that no other object gets its id
        if not form.is_value:
            originals.append(thing)
        waiting += (type(thing), *form.parts(thing), *form.contents(thing))
    return originals


class _NoFormError(Exception):
    def __init__(self, thing: object) -> None:
        self.kind = type(thing).__qualname__
        self.trail: list[str] = []


class _Encoder:
    def __init__(self, originals: list[Any]) -> None:
        self._originals = {id(thing): number for number, thing in enumerate(originals)}
        self._made: list[Any] = []
        self._places: dict[int, int] = {}

    def encode(self, thing: Any) -> Any:
        if _is_atom(thing):
            return thing
        if id(thing) in self._places:
            return [self._places[id(thing)]]
        form, original = form_of(thing), id(thing) in self._originals
        number = self._originals.get(id(thing if original else type(thing)))
        if form is None or number is None or not (original or form.make):
            raise _NoFormError(thing)
        try:
            parts = [self.encode(part) for part in form.parts(thing)]
        except _NoFormError as error:
            if type(thing) is tuple and len(thing) == 2 and isinstance(thing[0], str):
                error.trail.insert(0, thing[0])  # an attribute, or an entry of a dictionary
            raise
        self._places[id(thing)] = len(self._made)
        self._made.append(thing)
        return [original, number, parts, [self.encode(item) for item in form.contents(thing)]]


class Snapshots:
    def __init__(self, root: object, source: str, given: Sequence[object]) -> None:
        """`root` reaches every object of a controller that has just been constructed from `source`.

        `given` are further originals, which olfc has made. They come last, so they change no other's number.
        """
        self._originals = mutable_objects(root)
        classes = [thing if isinstance(thing, type) else type(thing) for thing in self._originals]
        description = repr([source, *(cls.__qualname__ for cls in classes)])
        self._mark = hashlib.sha256(description.encode()).digest()
        known = set(map(id, self._originals))
        self._originals += [thing for thing in given if id(thing) not in known]

    def save(self, root: object) -> bytes:
        try:
            node = _Encoder(self._originals).encode(root)
            return self._mark + bytes(msgpack.packb(node, unicode_errors="surrogatepass"))
        except _NoFormError as error:
            where = f" in {'.'.join(error.trail)[:200]}" if error.trail else ""
            raise CannotSaveError(f"an object of type {error.kind}{where}, which cannot be saved") from None
        except (RecursionError, ValueError):
            raise CannotSaveError("objects that are nested too deeply to be saved") from None

    def fits(self, snapshot: bytes) -> bool:
        return snapshot.startswith(self._mark)

    def restore(self, snapshot: bytes) -> Any:
        node = msgpack.unpackb(snapshot[len(self._mark) :], unicode_errors="surrogatepass")
        return self._decode(node, [])

    def _decode(self, node: Any, made: list[Any]) -> Any:
        if not isinstance(node, list):
            return node
        if len(node) == 1:
            return made[node[0]]
        original, number, parts, contents = node
        thing = self._originals[number]
        parts = [self._decode(part, made) for part in parts]
        form = form_of(thing) if original else form_of_new(thing)
        assert form is not None, "it had one when it was saved"
        if form.make and not original:
            thing = form.make(thing, *parts)
        made.append(thing)
        contents = [self._decode(item, made) for item in contents]
        if form.fill:
            form.fill(thing, contents)
        return thing
