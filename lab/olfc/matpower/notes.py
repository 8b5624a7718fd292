"""What an import tells its user: all that it assumed, fitted or left out."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import SupportsInt


@dataclass
class Notes:
    """Sentences, under the heading at which each is shown."""

    read: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    fitted: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    chosen: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        lines = []
        for heading, notes in vars(self).items():
            if notes:
                lines += ["", heading.replace("_", " ").capitalize()]
            for note in notes:
                lines += textwrap.wrap(
                    note, 106, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
                )
        return "\n".join(lines[1:])


def count(number: SupportsInt, noun: str) -> str:
    """1 bus, or 2 buses."""
    plural = "es" if noun.endswith(("s", "ch")) else "s"
    return f"{int(number):,} {noun}{'' if number == 1 else plural}"


def listing(items: Iterable[object], most: int = 12) -> str:
    """The first few of some names or whole numbers."""
    words = [f"{item:.0f}" if isinstance(item, float) else str(item) for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")
