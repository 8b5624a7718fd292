"""Runs of ping with a line for each request and no sequence numbers: Windows, PsPing, tcping and paping."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from olfc.readers.cells import quoted
from olfc.readers.ping.checks import Run, compare_times, looks_like_reply
from olfc.readers.ping.probes import TIME, milliseconds
from olfc.readers.ping.summary import PingSummary, find_summary
from olfc_core.arrays import Floats
from olfc_core.text import counted

_WINDOWS_TIME = re.compile(rf"{TIME}(?<=[^\d\s.,])[^\d=<]{{0,7}}TTL ?=")
_WINDOWS_IPV6_TIME = re.compile(rf"{TIME}(?<=[^\d=<\s]{{2}})$")
_IPV6 = re.compile(r"::|(?::[0-9a-f]{1,4}){7}")
_TOOL_TIME = re.compile(
    r"(?:Reply from|Connect(?:ing|ed) to| is open -).*?(?:\btime(?=[=<])|(?=: ))"
    + TIME.replace("[=<]", "[=<:]")
    + "(?<=ms)"
)
_TCPING = re.compile(r"Probing \S+/tcp - ")
_TIMEOUT = re.compile(r"(?i)timed out|request time ?out|no reply|no response")
_ERROR = re.compile(r"(?i)unreachable|general failure|transmit failed|expired|no resources|refused")
_FAILED = re.compile(r"Error pinging|Connecting to \S+:\d+(?: \(warmup\))?:")  # PsPing's next line says why
_WARM_UP = re.compile(r"iterations \(warmup (\d{1,9})\)")
_ENGLISH = re.compile(r"Reply from|Pinging |Probing |Connect(?:ing|ed) to")
_NO_MESSAGE = re.compile(r"[>=%$#`]|\^C|(?i:control|ctrl|strg)[-+]|^\W*$|^[\d\W]+$|\d successful, \d")


def windows_time(line: str) -> re.Match[str] | None:
    """The time in a reply of Windows, in any language. A reply over IPv6 has no TTL."""
    return _WINDOWS_TIME.search(line) or (_WINDOWS_IPV6_TIME.search(line) if _IPV6.search(line) else None)


def is_of_other_tool(line: str) -> bool:
    """Whether this is the line of a request from PsPing, tcping or paping."""
    return bool(_TOOL_TIME.search(line) or _TCPING.search(line))


@dataclass
class _UnnumberedRun(Run):
    trips: list[float] = field(default_factory=list)
    unknown: dict[int, tuple[int, str]] = field(default_factory=dict)
    """The entries whose line is not known to be a loss, with that line's number and text."""
    errors: list[int] = field(default_factory=list)
    """The entries with an error such as "unreachable", which Windows counts as received."""
    summed: int = 0
    """The number of entries before the summary. Ctrl-Break prints one in the middle of a run."""
    warm_up: int = 0
    """The number of first requests that PsPing does not count."""

    def most_entries(self) -> int:
        return len(self.trips) + (self.summary.sent if self.summary else 0)

    def _entries(self, notes: list[str]) -> Floats:
        trips = np.array(self.trips, dtype=float)
        kept = np.ones(len(trips), dtype=bool)
        kept[self._without_request()] = False
        if len(warm_up := np.flatnonzero(kept)[: self.warm_up]):
            kept[warm_up] = False
            notes.append(f"{counted(len(warm_up), 'warm-up request')} left out, as in PsPing's summary.")
        unknown = [entry for entry in self.unknown if kept[entry]]
        missing = 0
        if self.summary:
            above = kept & (np.arange(len(trips)) < self.summed)
            errors, doubtful = int(above[self.errors].sum()), int(above[unknown].sum())
            missing = self._missing(self.summary, trips[above], errors + doubtful, notes)
            # A line is surely a loss if the summary has no reply left that it could be.
            if self.summary.received <= np.isfinite(trips[above]).sum() + errors:
                unknown = unknown[doubtful:]
        if unknown:
            number, text = self.unknown[unknown[0]]
            lines = counted(len(unknown), "line")
            notes.append(f"{lines} such as {quoted(text)} (line {number}) taken for loss.")
        return np.concatenate([trips[kept], np.full(missing, np.nan)])

    def _without_request(self) -> list[int]:
        """The unknown lines that are no losses, because the summary does not need them or ping had ended."""
        if not self.summary:
            return []
        before = [entry for entry in self.unknown if entry < self.summed]
        after = [entry for entry in self.unknown if entry >= self.summed]
        surplus = self.summed - self.warm_up - self.summary.sent
        fragments = [entry for entry in before if not self.unknown[entry][1].endswith((".", "。"))]
        unwanted = [] if surplus <= 0 else fragments if len(fragments) == surplus else before
        return unwanted + after if len(after) == len(self.trips) - self.summed else unwanted

    def _missing(self, summary: PingSummary, trips: Floats, errors: int, notes: list[str]) -> int:
        """Check the entries above the summary, and count the losses that have no line."""
        shown = int(np.isfinite(trips).sum())
        if not shown <= summary.received <= shown + errors:
            self._disagree(summary, "replies", summary.received, shown if trips.size else 0, notes)
        elif len(trips) > summary.sent:
            self._disagree(summary, "requests", summary.sent, len(trips), notes)
        else:
            compare_times(summary, trips, notes)
            if missing := summary.sent - len(trips):
                notes.append(
                    f"{missing} lost only in the summary on line {summary.line}, and so put at the end."
                )
            return missing
        return 0


def runs(lines: list[str]) -> list[Run]:
    """The runs in the lines of a file."""
    run = _UnnumberedRun()
    found: list[Run] = [run]
    english = any(_ENGLISH.search(line) for line in lines)
    filled = [(number, line) for number, line in enumerate(lines, 1) if line]
    for (number, line), (following, _) in zip(filled, [*filled[1:], filled[-1]], strict=True):
        if time := windows_time(line) or _TOOL_TIME.search(line):
            run.trips.append(milliseconds(time))
        elif summary := find_summary(lines, number):
            run.summary, run.summed = summary, len(run.trips)
            if "probes" in line:  # tcping has no opening line, and prints no summary before its end
                run.opened = len(run.trips) >= summary.sent
                found.append(run := _UnnumberedRun())
        elif line.endswith((":", "：")):
            if re.search(r"\d", line) and not (find_summary(lines, following) or _FAILED.search(line)):
                warm_up = _WARM_UP.search(line)
                found.append(run := _UnnumberedRun(opened=True, warm_up=int(warm_up[1]) if warm_up else 0))
        elif _ERROR.search(line):
            run.errors.append(len(run.trips))
            run.trips.append(math.nan)
        elif _TIMEOUT.search(line) or _TCPING.search(line):  # tcping gives a time for a failure too
            run.trips.append(math.nan)
        elif looks_like_reply(line):
            if number == len(lines) and run.trips:
                run.cut_line = number
            else:
                run.unread.append((number, line))
        elif (run.opened or run.trips) and not _NO_MESSAGE.search(line) and (line[-1] == "." or not english):
            run.unknown[len(run.trips)] = (number, line)
            run.trips.append(math.nan)
    return found
