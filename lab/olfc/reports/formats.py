"""The formats in which a report saves its figures."""

from collections.abc import Iterable

from olfc_core.errors import InputError

FORMATS = ("pdf", "svg", "png")


def checked_formats(formats: str | Iterable[str]) -> list[str]:
    kinds = list(dict.fromkeys([formats] if isinstance(formats, str) else formats))
    for kind in kinds:
        if kind not in FORMATS:
            raise InputError(f"Figures cannot be saved as {kind!r}. Choose among {', '.join(FORMATS)}.")
    return kinds
