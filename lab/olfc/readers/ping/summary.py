"""The summary that ping prints at the end of a run. It is known by its numbers and punctuation."""

import re
from typing import NamedTuple

_COUNTS = [
    re.compile(pattern)
    for pattern in (
        r"xmt/rcv/%\w+ = (?P<sent>\d{1,12})/(?P<received>\d{1,12})/",  # fping
        r"(?:sent|attempts): (?P<sent>\d{1,12})\D[^|]*\| [A-Za-z ]+: (?P<received>\d{1,12})",  # Nping
        r"Success rate is \d+ percent \((?P<received>\d{1,12})/(?P<sent>\d{1,12})\)",  # Cisco
        r"(?P<sent>\d{1,12}) probes \w+(?:\.?,| on port \d+ \|) (?P<received>\d{1,12}) ",  # tcping
        r"(?P<sent>\d{1,12}) packet\(s\) transmitted, (?P<received>\d{1,12}) ",  # Huawei
        # Any language: a count, a comma, a count, and later a percentage.
        r"(?<![\d/.:,-])(?P<sent>\d{1,12})(?:[^\d,，、.:/%=][^\d,，、=]*)?[,，、][^\d%=]+"
        r"(?P<received>\d{1,12})[^\d%./:][^%=]*(?:\d ?%|%\d)",
    )
]
_CONTINUED = ("probes sent.", "packet(s) transmitted")
_WINDOWS_COUNTS = re.compile(r"= (\d{1,12})[^\d=]+= (\d{1,12})[^\d=]+= (\d{1,12})")
_TIME = r"(\d{1,12}(?:\.\d{1,12})?)"
_TIMES = re.compile(
    rf"(?<!loss )(?<!return )= {_TIME}/{_TIME}/{_TIME}"
    rf"|= {_TIME} ?[^\d=,\s][^\d=]*= {_TIME} ?[^\d=,\s][^\d=]*= {_TIME}"
    rf"|Max rtt: {_TIME}ms \| Min rtt: {_TIME}ms \| Avg rtt: {_TIME}"
)


class PingSummary(NamedTuple):
    """What ping says of a run."""

    line: int
    sent: int
    received: int
    times: list[float]
    """The least, the mean and the greatest round trip in ms, or nothing."""


def find_summary(lines: list[str], number: int) -> PingSummary | None:
    """The summary whose counts start on the line with this number, if there is one."""
    line = lines[number - 1]
    if line.endswith(_CONTINUED):
        line = ", ".join(filter(None, lines[number - 1 : number + 2]))
    elif re.match(r"\d+ successful,", line):  # the second line of tcping's counts
        return None
    if not (counts := windows_counts(line)):
        if not (found := next(filter(None, (pattern.search(line) for pattern in _COUNTS)), None)):
            return None
        # macOS counts replies that come after -W as received, but does not show them.
        late = re.search(r"(\d{1,12}) packets out of wait time", line)
        counts = int(found["sent"]), int(found["received"]) - (int(late[1]) if late else 0)
    # Nping has the times above the counts.
    near = lines[max(number - 2, 0) : number] if "|" in line else lines[number - 1 : number + 3]
    times = next(filter(None, map(summary_times, near)), []) if counts[1] else []
    return PingSummary(number, *counts, times)


def windows_counts(line: str) -> tuple[int, int] | None:
    """The counts sent and received. Sent is received plus lost, unlike the three times on the next line."""
    if counts := _WINDOWS_COUNTS.search(line):
        sent, received, lost = map(int, counts.groups())
        if sent == received + lost > 0 and not re.match(r" ?(?:ms|\.\d)", line[counts.end() :]):
            return sent, received
    return None


def summary_times(line: str) -> list[float]:
    """The least, the mean and the greatest round trip, if the line gives them."""
    found = None if windows_counts(line) else _TIMES.search(line)
    return sorted(float(time) for time in found.groups() if time) if found else []
