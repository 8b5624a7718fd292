"""Where the keys of a scenario came from, so that an error can point there."""

from dataclasses import dataclass, field
from typing import NamedTuple

from olfc_core.errors import Key


class Edit(NamedTuple):
    """One key that an override set or removed."""

    key: Key
    label: str
    """The override as the user gave it."""
    removed: bool = False


@dataclass(frozen=True)
class Origin:
    """A file and the edits made to it. All origins are equal, so that they never tell two scenarios apart."""

    file: str = field(default="", compare=False)
    text: str = field(default="", compare=False, repr=False)
    """Smaller than a table of line numbers, and only read again when there is an error to place."""
    edits: tuple[Edit, ...] = field(default=(), compare=False)
    implied: dict[str, tuple[str, ...]] = field(default_factory=dict, compare=False, repr=False)
    """By area, the keys that nobody gave and that follow from others, such as its controller."""
    as_written: dict[str, str] = field(default_factory=dict, compare=False, repr=False)
    """By their dotted keys, the values whose unit needs the nominal frequency or the base power."""
    texts: dict[Key, str] = field(default_factory=dict, compare=False, repr=False)
    """The values that were written as a number with any unit, such as `80 ms`."""
    plain_numbers: dict[Key, str] = field(default_factory=dict, compare=False, repr=False)
    """A note for each such value that an override replaced with a very different plain number."""
    is_varied: bool = field(default=False, compare=False, repr=False)
    """Whether the next overrides are those of a sweep, which turns the user's units into plain numbers."""
