"""The lines of ping that have a sequence number: from Linux, macOS, BusyBox, hping, fping, Nping and more."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from olfc.readers.cells import quoted
from olfc.readers.ping.checks import ADDRESS
from olfc.readers.text import LineError

TIME = r"(?P<relation>[=<]) ?(?P<time>\d{1,30}(?:[.,]\d{0,30})?) ?(?P<unit>[^\d\s(,]*)"
"""A time with the sign before it and the unit after it, for `milliseconds`."""

_MILLISECONDS = {"s": 1e3, "sec": 1e3, "us": 1e-3, "µs": 1e-3, "μs": 1e-3, "usec": 1e-3, "ns": 1e-6}
_START = re.compile(
    r"\b(?:HPING |PING6\(\d|PING \S.*\d(?: ?\(\d+\)| data bytes)|PING \S+ ?\([\da-f]*[.:][^ )]*\).*\d)"
    r"|^Starting Nping"
)
# Linux has two words after "from", and counts from 1.
_START_AT_ZERO = re.compile(r"HPING|PING6|PING \S+(?: \(\S+\))?(?: from \S+)?: \d+ data bytes(?!, press)")

_SEQUENCE = re.compile(
    r"(?:icmp_[sr]eq(?: ?= ?| )|\b(?:seq|Sequence) ?=(?=\d+ .*\b(?i:ttl|time|rtt)[=<]))(\d{1,9})"
)
_TIME = re.compile(rf"(?i)(?:\b(?:ttl|hlim) ?= ?\d+ [^\d=<]+|\btime|\brtt){TIME}")
# In any language, Linux gives the sequence number, the TTL and the time. Windows has the TTL last.
_TRANSLATED = re.compile(
    rf"(?:{ADDRESS}[^=]*|(?=[:：][^=:]+= ?\d+ TTL ?=))"
    r"[:：] ?(?P<key>[^\d=:]{1,30})= ?\d{1,9} (?:\S+=\d+ )?[^\d=<]{1,30}= ?\d{1,3} "
    rf"(?![^=<]*TTL)[^\d=<]{{1,30}}{TIME}"
)
_REPLY_WITHOUT_ERROR = re.compile(r"bytes from(?!.*(?:: icmp_seq=\d+ [A-Z]|[Uu]nreachable|exceeded))")
_REMARK = re.compile(r"[(（](?!DIFFERENT ADDRESS|same route)[^\d)]+[)）]|DUP!")

_FPING = re.compile(
    r"(?<!\S)(?P<host>\S+) : (?P<again>duplicate for )?\[(?P<sequence>\d{1,9})\], "
    r"(?:timed out|\d+ bytes, (?P<time>\d{1,30}(?:\.\d+)?) ms)"
)
_FPING_LIST = re.compile(r"(?P<host>[A-Za-z][\w.-]*|\d+(?:\.\d+){3}|\S*::\S*) :(?P<times>(?: [\d.]+| -){2,})")
_NPING = re.compile(r"^(SENT|RCVD) \((\d{1,9}\.\d{1,9})s\) ")


class Probe(NamedTuple):
    """What one line says of one request."""

    line: int
    sequence: int
    trip: float
    """The round trip in ms, or NaN if the line gives none."""
    remark: str = ""
    """A mark after the time, such as that of a duplicate or of a bad checksum."""


def milliseconds(found: re.Match[str]) -> float:
    """The time in a match of TIME. A unit in another language is ms, and "<1" is half of 1."""
    time = float(found["time"].replace(",", ".")) / (2 if found["relation"] == "<" else 1)
    return time * _MILLISECONDS.get(found["unit"], 1)


def first_sequence(line: str) -> int | None:
    """The sequence number of a run's first request, if this is its opening line."""
    if "PING" not in line and "Nping" not in line:
        return None
    return (0 if _START_AT_ZERO.search(line) else 1) if _START.search(line) else None


def has_start_or_probe(lines: Iterable[str]) -> bool:
    """Whether these are lines of a ping that numbers its requests."""
    filled = [line for line in lines if line]
    patterns = (_SEQUENCE, _START, _TRANSLATED, _FPING, _NPING)
    if any(pattern.search(line) for line in filled for pattern in patterns):
        return True
    # The first line can be the command.
    return bool(filled) and all(map(fping_list, filled[1:] or filled))


def fping_list(line: str) -> list[float]:
    """The round trips that `fping -C` lists at its end, if this is that line."""
    found = _FPING_LIST.fullmatch(line)
    times = found["times"].split() if found else []
    if not all(re.fullmatch(r"-|\d{1,30}(?:\.\d+)?", time) for time in times):
        return []
    return [math.nan if time == "-" else float(time) for time in times]


class ProbeReader:
    """Reads lines in order, because some make sense only with those before them."""

    def __init__(self, lines: list[str]) -> None:
        # The word for the sequence number is learnt from a reply, to find it in the lines of errors too.
        replies = (_TRANSLATED.search(line) for line in lines if not _SEQUENCE.search(line))
        reply = next(filter(None, replies), None)
        self._translated = re.compile(rf"{re.escape(reply['key'])}= ?(\d{{1,9}})") if reply else _SEQUENCE
        self._host: str | None = None
        self._sent: dict[int, float] = {}
        """When Nping sent each request, in seconds."""

    def read(self, number: int, line: str) -> Probe | None:
        """What a line says of a request. None if it has no sequence number."""
        if found := _NPING.match(line):
            return self._nping(number, line, float(found[2]), is_request=found[1] == "SENT")
        if " : " in line and (found := _FPING.search(line) or _FPING_LIST.fullmatch(line)):
            return self._fping(number, found)
        if line.startswith("Starting Nping"):
            self._sent = {}
        if not (sequence := _SEQUENCE.search(line) or self._translated.search(line)):
            return None
        rest = line[sequence.end() :]
        if sequence.re.search(rest):
            raise LineError(number, "this line has two sequence numbers. Put each reply on its own line")
        if "BAD CHECKSUM" in line:
            return Probe(number, int(sequence[1]), math.nan)
        if time := _TIME.search(rest) or _TRANSLATED.search(line):
            remark = _REMARK.search(rest) or _REMARK.match(line)
            return Probe(number, int(sequence[1]), milliseconds(time), remark[0] if remark else "")
        if re.search(r"\d ?ms\b", rest):
            raise LineError(
                number, f"the time in {quoted(rest.strip())} is not understood. Write time=1.5 ms"
            )
        if re.search(r"(?i)\w(?<!mtu)=|ttl =", rest) or _REPLY_WITHOUT_ERROR.search(line):
            raise LineError(number, "this reply shows no time. Run ping with -s 16 or more")
        return Probe(number, int(sequence[1]), math.nan)

    def _fping(self, number: int, found: re.Match[str]) -> Probe | None:
        self._host = self._host or found["host"]
        if found["host"] != self._host:
            hosts = f"{quoted(self._host)} and {quoted(found['host'])}"
            raise LineError(number, f"fping measured several hosts, {hosts}. Keep the lines of one")
        if found.re is _FPING_LIST:
            return None
        return Probe(number, int(found["sequence"]), float(found["time"] or "nan"), found["again"] or "")

    def _nping(self, number: int, line: str, seconds: float, *, is_request: bool) -> Probe:
        # Only echoes have a number of their own. Any other reply is to the last request, as Nping takes it.
        echo = re.search(r"Echo re.*?\bseq=(\d{1,9})", line)
        sequence = int(echo[1]) if echo else len(self._sent) + is_request
        if is_request:
            self._sent[sequence] = seconds
            return Probe(number, sequence, math.nan)
        if sequence not in self._sent or seconds < self._sent[sequence]:
            raise LineError(number, "Nping's line SENT for this reply is missing. Save all of its output")
        if re.search(r"ICMP(?!.*Echo reply)|refused", line):
            return Probe(number, sequence, math.nan, "error")
        return Probe(number, sequence, round(1000 * (seconds - self._sent[sequence]), 6))
