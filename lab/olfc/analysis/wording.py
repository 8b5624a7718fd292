"""Times and names, as the analysis prints them."""

from collections.abc import Sequence


def duration(seconds: float, digits: int = 4) -> str:
    return f"{seconds * 1000:.{digits}g} ms" if 0 < seconds < 1 else f"{seconds:.{digits}g} s"


def listed(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
