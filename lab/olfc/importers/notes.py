"""What an import tells its user: all that it assumed, fitted or left out."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field

from olfc_core.text import listed, one_line


@dataclass
class Notes:
    """The sentences of the import's report. Each field is one heading."""

    read: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    fitted: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    chosen: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        lines = []
        for heading, notes in vars(self).items():
            if notes:
                lines += ["", heading.replace("_", " ").capitalize()]
            for note in notes:
                lines += textwrap.wrap(
                    one_line(note), 106, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
                )
        return "\n".join(lines[1:])


def numbered(numbers: Iterable[float]) -> str:
    """The first few numbers of buses, areas or lines, for a message. A case holds them as floats."""
    return listed([f"{number:.0f}" for number in numbers])
