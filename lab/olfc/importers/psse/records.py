"""The free format that RAW and DYR files share: fields between commas or blanks, and a comment after /."""

import re
from dataclasses import dataclass
from pathlib import Path

from olfc.readers.text import read_text
from olfc_core import limits
from olfc_core.errors import InputError
from olfc_core.text import shorten

# A quote ends a text where the field ends too, so a name may have an apostrophe. Otherwise the next one does.
_TOKEN = re.compile(r"""(['"]).{0,80}?\1(?=[\s,/]|$)|'[^']*'|"[^"]*"|[^\s,/'"]+|\S""")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([ED][+-]?[0-9]+)?", re.IGNORECASE)
_LARGEST = 1e12


@dataclass(frozen=True)
class DataRecord:
    """The fields of one record, by name. One that is empty or left off at the end has its default."""

    path: Path
    line: int
    subject: str
    """What a message calls the record."""
    names: dict[str, int]
    fields: list[str]

    def text(self, name: str, default: str = "") -> str:
        place = self.names.get(name, len(self.fields))
        return (self.fields[place] if place < len(self.fields) else "") or default

    def number(self, name: str, default: float | None = None) -> float:
        if not (text := self.text(name)):
            if default is None:
                raise self.error(f"{name} is missing. Add it")
            return default
        value = as_number(text)
        if value is None:
            raise self.error(
                f'{name} is "{shorten(text, 30)}", which is not a number. Correct it, and check that the '
                "fields before it are complete, with names in quotes"
            )
        if abs(value) > _LARGEST:
            raise self.error(f"{name} is far too large. Correct it")
        return value

    def positive(self, name: str, default: float | None = None) -> float:
        if (value := self.number(name, default)) < 1 / _LARGEST:
            raise self.error(f"{name} is {value:g}, but must be above 0. Correct it")
        return value

    def not_negative(self, name: str, default: float | None = None) -> float:
        if (value := self.number(name, default)) < 0:
            raise self.error(f"{name} is {value:g}, but cannot be negative. Correct it")
        return value

    def whole(self, name: str, default: int | None = None) -> int:
        if (value := self.number(name, default)) % 1:
            raise self.error(f"{name} is {value:g}, which is not a whole number. Correct it")
        return int(value)

    def code(self, name: str, default: int, choices: range) -> int:
        if (value := self.whole(name, default)) not in choices:
            raise self.error(
                f"{name} is {value}, but must be from {choices[0]} to {choices[-1]}. Correct it, and check "
                "that the fields are those of the version that the file's first line names"
            )
        return value

    def is_on(self, name: str = "STAT") -> bool:
        return bool(self.code(name, 1, range(2)))

    def identifier(self, name: str = "ID") -> str:
        """What tells the machines at one bus apart."""
        return self.text(name, "1").upper()

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}:{self.line}: in this {self.subject}, {cause}.")


def layout(names: str) -> dict[str, int]:
    """The place of each field. A field that is not used is written as _, and 3_ stands for three."""
    places: dict[str, int] = {}
    place = 0
    for name in names.split():
        places[name] = place
        place += int(name[:-1] or 1) if name.endswith("_") else 1
    return places


def as_number(text: str) -> float | None:
    """Fortran may write the exponent with a D."""
    return float(text.upper().replace("D", "E")) if _NUMBER.fullmatch(text) else None


def read_lines(path: Path) -> list[tuple[int, str]]:
    """Each line with its number, but for the comment lines, which start with @!."""
    text = read_text(path, limit=limits.CASE_BYTES)
    if text.count("\n") > limits.CASE_LINES:
        raise InputError(
            f"{path} has more than the limit of {limits.CASE_LINES:,} lines. Import a part of it."
        )
    lines = enumerate(text.removesuffix("\n").split("\n"), 1)
    return [(number, line) for number, line in lines if not line.lstrip().startswith("@!")]


def split_fields(path: Path, number: int, text: str) -> tuple[list[str], str | None]:
    """The fields without their quotes, and the comment. That is None if there is no slash."""
    if len(text) > limits.CASE_RECORD_LENGTH:
        raise InputError(
            f"{path}:{number}: this record is longer than the limit of {limits.CASE_RECORD_LENGTH:,} "
            "characters. Check that the file has its line ends."
        )
    fields: list[str] = []
    is_awaited = True  # a comma with no field before it stands for an empty one
    for match in _TOKEN.finditer(text):
        token = match.group()
        if token == "/":
            return fields, text[match.end() :]
        if token in ("'", '"'):
            raise InputError(f"{path}:{number}: a quote is not closed. Add the second one.")
        if token != ",":
            fields.append(token[1:-1].strip() if token[0] in "'\"" else token)
        elif is_awaited:
            fields.append("")
        is_awaited = token == ","
    return fields, None
