"""Names, counts and times as messages show them."""

from collections.abc import Sequence
from typing import SupportsInt


def listed(names: Sequence[str], most: int = 12, *, last: str = ", ") -> str:
    """The first few names, and how many more there are. If all fit, `last` goes before the last."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return last.join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def counted(number: SupportsInt, noun: str) -> str:
    """1 bus, or 2 buses."""
    plural = "es" if noun.endswith(("s", "ch")) else "s"
    return f"{int(number):,} {noun}{'' if number == 1 else plural}"


def duration(seconds: float, digits: int = 4) -> str:
    """In milliseconds, if it is less than a second."""
    return f"{seconds * 1000:.{digits}g} ms" if 0 < seconds < 1 else f"{seconds:.{digits}g} s"


def one_line(text: str) -> str:
    """A user's text with a space for each line break or other character that cannot be printed."""
    return "".join(character if character.isprintable() else " " for character in text)
