"""Reads the records of a RAW file of version 32 to 35, section by section."""

import re
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from olfc.importers.psse.records import DataRecord, as_number, layout, read_lines, split_fields
from olfc_core.errors import InputError

VERSIONS = range(32, 36)

# The fields of each kind of line, up to the last that is used. A layout holds from its version on.
_LAYOUTS = {
    "header": {32: "IC SBASE REV 2_ BASFRQ"},
    "bus": {32: "I NAME BASKV IDE AREA 2_ VM VA"},
    "load": {32: "I ID STAT 2_ PL _ IP _ YP", 34: "I ID STAT 2_ PL _ IP _ YP 4_ DGENP _ DGENM"},
    "fixed shunt": {32: "I ID STAT GL BL"},
    "generator": {
        32: "I ID PG 5_ MBASE _ ZX _ XT _ STAT _ PT PB",
        35: "I ID PG 6_ MBASE _ ZX _ XT _ STAT _ PT PB",
    },
    "branch": {32: "I J _ R X B 3_ GI BI GJ BJ STAT", 34: "I J _ R X B 13_ GI BI GJ BJ STAT"},
    "switching device": {34: "I J _ X 12_ STAT"},
    "transformer": {32: "I J K _ CW CZ CM MAG1 MAG2 2_ STAT 9_ ZCOD"},
    "transformer's impedance": {32: "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1"},
    "winding": {
        32: "WINDV NOMV ANG 3_ COD 6_ TAB",
        34: "WINDV NOMV ANG 12_ COD 6_ TAB",
        35: "WINDV NOMV ANG 12_ COD 7_ TAB",
    },
    "DC line": {32: "NAME MDC RDC SETVL VSCHD"},
    "VSC DC line": {32: "NAME MDC RDC"},
    "converter": {32: "I"},
    "VSC converter": {32: "I TYPE _ DCSET"},
    "correction table": {32: "I"},
    "multi-terminal DC line": {32: "NAME NCONV NDCBS NDCLN MDC"},
    "FACTS device": {32: "NAME I J MODE"},
    "switched shunt": {32: "I 2_ STAT 5_ BINIT", 35: "I 3_ STAT 6_ BINIT"},
}
# In the order of the file. It may end early, after the transformers.
_SECTIONS = (
    *("bus", "load", "fixed shunt", "generator", "branch", "switching device", "transformer"),
    *("area", "DC line", "VSC DC line", "correction table", "multi-terminal DC line", "multi-section line"),
    *("zone", "transfer", "owner", "FACTS device", "switched shunt", "GNE device", "induction machine"),
)
_POINTS_IN_A_LINE = 6  # of a correction table, from version 34 on


@dataclass
class RawFile:
    """The records of a RAW file, in its own units."""

    path: Path
    version: int
    header: DataRecord
    sections: dict[str, list[list[DataRecord]]] = field(default_factory=lambda: defaultdict(list))
    """The items of each section. An item has a record for each of its lines."""
    rows: dict[int, int] = field(default_factory=dict)
    """The place of each bus number among the buses."""

    def __getitem__(self, section: str) -> list[DataRecord]:
        """The first line of each item."""
        return [lines[0] for lines in self.sections[section]]

    @property
    def base_mva(self) -> float:
        return self.header.positive("SBASE", 100.0)

    def bus_of(self, record: DataRecord, name: str = "I") -> int:
        """The place of the bus that a field names. A minus sign only marks the metered end."""
        if (number := abs(record.whole(name))) not in self.rows:
            raise record.error(f"{name} names bus {number}, which the case lacks. Add the bus, or correct it")
        return self.rows[number]

    def bus(self, row: int) -> DataRecord:
        return self.sections["bus"][row][0]

    def is_live(self, row: int) -> bool:
        """Whether a bus is not marked as isolated."""
        return self.bus(row).code("IDE", 1, range(1, 5)) != 4


def read_raw(path: Path) -> RawFile:
    reader = _RawReader(path)
    raw = RawFile(path, reader.version, reader.header)
    for section in _SECTIONS:
        if reader.has(section):
            raw.sections[section] = list(reader.items(section))
    for row, bus in enumerate(raw["bus"]):
        if raw.rows.setdefault(number := bus.whole("I"), row) != row or number < 0:
            raise bus.error(f"the number {number} is negative or taken. Give each bus its own number")
    return raw


class _RawReader:
    def __init__(self, path: Path) -> None:
        self._path, self._lines = path, deque(read_lines(path))
        self._comment, self._has_ended, self.version = "", False, VERSIONS[0]
        self._layouts = {"header": layout(_LAYOUTS["header"][self.version])}
        self._skip_empty_lines()
        if not self._lines:
            raise InputError(f"{path} is empty. Save the case as a RAW file.")
        self.header = self._next("header")
        self.version = self._version()
        self._layouts = {
            kind: layout(versions[max(older)])
            for kind, versions in _LAYOUTS.items()
            if (older := [version for version in versions if version <= self.version])
        }
        for _ in range(min(2, len(self._lines))):  # the title, which may be any text
            self._lines.popleft()
        self._skip_system_wide_data()

    def has(self, section: str) -> bool:
        """Some programs leave the switching devices out of version 34, and their comment shows it."""
        if section != "switching device":
            return True
        return self.version >= 34 and not re.search(r"(?i)(BEGIN|START)\w* (OF )?TRANSFORMER", self._comment)

    def items(self, section: str) -> Iterator[list[DataRecord]]:
        """A zero ends a section, and a Q ends all of them."""
        while not self._has_ended:
            self._skip_empty_lines()
            if not self._lines and _SECTIONS.index(section) > _SECTIONS.index("transformer"):
                return
            record = self._next(section)
            self._has_ended = record.fields[0].upper() == "Q" and len(record.fields) == 1
            if self._has_ended or record.fields[0] == "0":
                return
            yield [record, *self._further_lines(section, record)]
            # Neither is used, and their lines cannot be told from the end of the section.
            self._has_ended = section in ("GNE device", "induction machine")

    def _further_lines(self, section: str, first: DataRecord) -> Iterator[DataRecord]:
        if section == "transformer":
            yield self._next("transformer's impedance")
            yield from (self._next("winding") for _ in range(3 if first.whole("K", 0) else 2))
        elif section in ("DC line", "VSC DC line"):
            yield from (self._next(section.replace("DC line", "converter")) for _ in range(2))
        elif section == "multi-terminal DC line":
            lines = sum(first.whole(count, 0) for count in ("NCONV", "NDCBS", "NDCLN"))
            yield from (self._next(section) for _ in range(lines))
        elif section == "correction table" and self.version >= 34:
            values = first.fields[1:]
            while len(values) == 3 * _POINTS_IN_A_LINE and any(map(as_number, values[-3:])):
                yield (record := self._next(section))
                values = record.fields

    def _next(self, kind: str) -> DataRecord:
        """An empty line is a record too, with every field at its default."""
        while self._lines:
            number, text = self._lines.popleft()
            fields, comment = split_fields(self._path, number, text)
            if fields or comment is None:
                self._comment = comment or ""
                return DataRecord(self._path, number, f"{kind} record", self._layouts.get(kind, {}), fields)
        raise InputError(f"{self._path} ends where a {kind} record should follow. Check that it is whole.")

    def _skip_empty_lines(self) -> None:
        while self._lines and not any(split_fields(self._path, *self._lines[0])[0]):
            self._lines.popleft()

    def _version(self) -> int:
        header = self.header
        if header.whole("IC", 0):
            raise header.error("IC is not 0, so the file only changes another case. Save the whole case")
        named = re.search(r"PSS\W{0,3}R?\W?E\W([0-9]{2})\b", self._comment)
        version = header.whole("REV", int(named[1]) if named else 0)
        if version not in VERSIONS:
            found = (
                f"the version is {version}" if version else "the version (REV, the third field) is missing"
            )
            raise header.error(f"{found}. Save the case in a version from {VERSIONS[0]} to {VERSIONS[-1]}")
        return version

    def _skip_system_wide_data(self) -> None:
        """From version 34 on, settings may stand before the buses. Each starts with a word."""
        self._skip_empty_lines()
        if self.version >= 34 and self._lines:
            first = split_fields(self._path, *self._lines[0])[0][0]
            if not as_number(first):
                deque(self.items("bus"), maxlen=0)
