"""Blocks that point to a file: of measurements, or of Python code."""

from pathlib import PureWindowsPath
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, JsonValue, ValidationInfo, field_validator

from olfc_core import limits
from olfc_core.scenario.quantities import Number, PositiveTime, Time
from olfc_core.scenario.section import Section
from olfc_core.text import shorten


def _as_text(value: object) -> object:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _truth_as_text(value: object) -> object:
    return str(value).lower() if isinstance(value, bool) else value


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


# YAML reads `column: 1` and `missing: -999` as numbers, but they stand for the text of a cell.
Cell = Annotated[str, BeforeValidator(_as_text)]
Cells = Annotated[list[Cell], BeforeValidator(_as_list)]
TimeUnit = Literal["ns", "us", "ms", "s", "min", "h", "d"]
DateOrder = Literal["dmy", "mdy", "ymd"]


class TableFile(Section):
    """A column of a table. The keys that are left out are worked out from the file."""

    file: str
    """The file, relative to the scenario file."""
    column: Cell | None = None
    """The name of the column with the values. In a table without a header, columns are named 1, 2, …"""
    where: dict[Cell, Annotated[Cell, BeforeValidator(_truth_as_text)]] | None = None
    """Only the rows with these values in these columns are read, as in `{zone: East}`."""
    sheet: Cell | None = None
    """The name or the number of a sheet in an Excel workbook. By default the only one with a table."""
    encoding: str | None = None
    """Such as `cp1251`. By default Unicode, or failing that Windows code page 1252."""
    separator: Literal[",", ";", "|", "tab", "space"] | None = None
    """What stands between the columns."""
    header: Annotated[int, Field(ge=0, strict=True)] | None = None
    """The number of the line with the columns' names, or 0 if there is none."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    missing: Cells | None = None
    """The words and numbers that mark a missing value. By default numbers such as -999 do."""


class Record(TableFile):
    """A measured time series in a table."""

    scale: Number = 1.0
    """Every value is multiplied by this factor, which must give p.u. for a load and m/s for wind."""
    offset: Time = 0.0
    """How long after the record's first row the run starts."""
    time: Cells | None = None
    """The column with the times, or a list of the columns over which they are split."""
    time_unit: TimeUnit | None = None
    """The unit of times that are plain numbers. By default that in the header, or else seconds."""
    date_order: DateOrder | None = None
    """The order of day, month and year in a date such as 01/02/2024."""
    timezone: str | None = None
    """The zone of times without a UTC offset, such as `Europe/Berlin`. `UTC` rules out daylight saving."""
    interval: PositiveTime | None = None
    """The time from one value to the next. It replaces any times in the table."""
    max_gap: Time | None = None
    """The longest time between two values that is bridged by a line. By default ten usual intervals."""


class Trace(TableFile):
    """Measured delays and losses: the output of `ping`, or a table."""

    unit: TimeUnit | None = None
    """The unit of the delays in a table. By default that in the header."""
    round_trip: bool | None = None
    """Whether the delays are round trips, and so are halved. They are, unless the header says one-way."""


class PythonClass(Section):
    """A class of your own."""

    file: str
    """The Python file, relative to the scenario file."""
    class_name: str = Field(alias="class")
    """The name of the class in it."""
    parameters: dict[str, JsonValue] = {}
    """Keyword arguments for the class."""
    files: Annotated[list[str], Field(max_length=limits.PLUG_IN_FILES)] | None = None
    """The data files, modules and folders that it needs, by their paths from the folder of `file`."""

    @field_validator("files", mode="before")
    @classmethod
    def _one_or_several(cls, names: object) -> object:
        return _as_list(names) if names else None

    @field_validator("files")
    @classmethod
    def _from_its_folder(cls, names: list[str] | None, info: ValidationInfo) -> list[str] | None:
        return names and [_from_folder_of(PureWindowsPath(info.data.get("file", "")), n) for n in names]


def _from_folder_of(file: PureWindowsPath, name: str) -> str:
    """A path may also start with the folder, as `file` is written. A Windows path takes both / and \\."""
    path = PureWindowsPath(name)
    if path.is_relative_to(file.parent):
        path = path.relative_to(file.parent)
    if path.anchor or not path.parts or ".." in path.parts or path.parts[0] == "~" or "\0" in name:
        raise ValueError(
            f'"{shorten(name)}" is not inside the folder of {shorten(file.name)}. '
            "Put the file there or in a subfolder, and give its path from there"
        )
    return path.as_posix()


class Filter(PythonClass):
    """A Python class of your own, which may change or discard each message that arrives."""
