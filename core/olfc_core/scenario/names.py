"""The names that areas and units may have."""

import re
import reprlib
import unicodedata
from collections.abc import Collection, Iterable
from typing import Annotated

from pydantic import BeforeValidator

from olfc_core import limits
from olfc_core.errors import ScenarioError
from olfc_core.text import suggest

_NAME = re.compile(r"\w([\w .()'&+-]*[\w)'+-])?")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def area_name(value: object) -> str:
    """Check a name, which becomes a folder, a spreadsheet cell and a part of a Compose file."""
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"{reprlib.repr(value)} is not the name of an area. Put a name in quotes")
    name = unicodedata.normalize("NFC", str(value))
    if len(name) > limits.NAME_LENGTH or len(name.encode(errors="replace")) > 200:
        raise ValueError(f"the name of an area has at most {limits.NAME_LENGTH} characters. Shorten it")
    if _WINDOWS_DEVICE.fullmatch(name):
        raise ValueError(f"{name!r} cannot name an area, because Windows allows no such folder. Rename it")
    if not _is_plain(name):
        raise ValueError(
            f"{name!r} cannot name an area, because the name becomes a folder and a spreadsheet cell. "
            "Start with a letter or digit, go on with letters, digits, spaces and _ - . ( ) ' & +, "
            "and do not end with a dot or a space"
        )
    return name


def unit_name(value: object) -> str:
    """Check a name, which becomes a part of a column's name and of a dotted key."""
    name = unicodedata.normalize("NFC", str(value))
    if isinstance(value, bool) or "." in name or len(name) > limits.NAME_LENGTH or not _is_plain(name):
        raise ValueError(
            f"{reprlib.repr(value)} cannot name a unit, because it goes into columns such as gas.power. "
            f"Use up to {limits.NAME_LENGTH} letters, digits, spaces and _ -, with a letter or digit first"
        )
    if name == "controller":
        raise ValueError(
            "'controller' cannot name a unit, because columns of the controller have it. Rename it"
        )
    return name


def _is_plain(name: str) -> bool:
    """An accent or a vowel sign counts as a letter."""
    return bool(_NAME.fullmatch("".join("a" if unicodedata.category(c).startswith("M") else c for c in name)))


AreaName = Annotated[str, BeforeValidator(area_name)]
UnitName = Annotated[str, BeforeValidator(unit_name)]


def folded(name: str) -> str:
    """A name as a file system sees it that ignores case and Unicode form."""
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", name).upper().casefold())


def check_names(names: Iterable[str]) -> None:
    """Refuse names that could share a folder."""
    seen: dict[str, str] = {}
    for name in names:
        if twin := seen.get(folded(name)):
            raise ScenarioError(
                ("areas", name),
                f'the name differs from "{twin}" only in case or in how its letters are encoded, '
                "so the two areas could share a folder. Rename one",
            )
        seen[folded(name)] = name


def unknown_area(name: str, areas: Collection[str]) -> str:
    """The cause to give for a name that no area has."""
    return f'there is no area "{name}". {suggest(name, areas, "areas")}'
