"""Runs of ping whose lines have sequence numbers. A number that has no reply is a loss."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from olfc.readers.cells import quoted
from olfc.readers.ping.checks import Run, compare_times, looks_like_reply
from olfc.readers.ping.probes import Probe, ProbeReader, first_sequence, fping_list
from olfc.readers.ping.summary import PingSummary, find_summary
from olfc.readers.text import LineError
from olfc_core.arrays import Floats
from olfc_core.text import counted

WRAP = 65536  # sixteen-bit sequence numbers start again here
LATEST_REPLY = 4096  # in requests; a sequence number that is further back has wrapped or started again
_BYTE = 256


@dataclass
class _NumberedRun(Run):
    first: int = 1
    """The first sequence number, according to the opening line."""
    wrap: int = WRAP
    requests: dict[int, Probe] = field(default_factory=dict)
    """The line that counts for each request, by its number without wrapping."""
    latest: int = 0
    duplicates: int = 0
    errors: int = 0
    """The errors that the summary counts as replies, as that of Nping does."""
    jump: tuple[int, int] | None = None
    """The line and the length of a very long gap in the sequence numbers."""

    def number_of(self, probe: Probe) -> int:
        """The number of the probe's request, without wrapping."""
        if not self.requests:
            return probe.sequence
        wrap, back = self.wrap, min(LATEST_REPLY, self.wrap // 2)
        # Some versions of Linux give only the last byte of the number in the line of an error.
        if math.isnan(probe.trip) and probe.sequence < _BYTE <= 2 * self.latest:
            wrap, back = _BYTE, _BYTE // 2
        return self.latest + (probe.sequence - self.latest + back) % wrap - back

    def is_answered(self, number: int) -> bool:
        return number in self.requests and not math.isnan(self.requests[number].trip)

    def is_over_at(self, probe: Probe, following: list[Probe]) -> bool:
        """Whether the probe belongs to a new run that has no opening line, and is not a duplicate."""
        number = self.number_of(probe)
        if probe.remark or math.isnan(probe.trip) or not self.requests:
            return False
        if number - self.latest > LATEST_REPLY:
            return probe.sequence <= 1 or (probe.sequence < number and not self.opened)
        if not self.is_answered(number):
            return False
        # After a duplicate, the numbers go on from where they were.
        later = [self.number_of(other) for other in following if other.sequence != probe.sequence]
        if probe.sequence > 1:
            return len(later) > 3 and all(number < other <= self.latest for other in later[:4])
        if later:
            return later[0] <= self.latest
        return number == min(self.requests) and (number < self.latest or not self.opened)

    def add(self, probe: Probe) -> None:
        number = self.number_of(probe)
        if self.requests and number - self.latest > LATEST_REPLY:
            self.jump = (probe.line, number - self.latest - 1)
        self.latest = max(self.latest, number)
        if math.isnan(probe.trip):
            self.errors += bool(probe.remark)
            self.requests.setdefault(number, probe)
        elif not self.is_answered(number):  # a late reply overrides "no answer yet"
            self.requests[number] = probe
        else:
            self.duplicates += 1
            if self.requests[number].remark and not probe.remark:
                self.requests[number] = probe

    def most_entries(self) -> int:
        lowest = min([*self.requests, self.first if self.opened else self.latest])
        return max(self.latest - lowest + 1 if self.requests else 0, self.summary.sent if self.summary else 0)

    def _entries(self, notes: list[str]) -> Floats:
        replies = self._replies(notes)
        summary = self.summary if self.summary and self._agrees(self.summary, len(replies), notes) else None
        start = self._start(summary)
        listed = self.latest - start + 1 if self.requests else 0
        if summary and listed > summary.sent:
            self._disagree(summary, "requests", summary.sent, listed, notes)
            summary = None
        trips = np.full(summary.sent if summary else listed, np.nan)
        trips[[number - start for number in replies]] = [probe.trip for probe in replies.values()]
        if self.duplicates:
            notes.append(f"{counted(self.duplicates, 'duplicate')} left out. The first reply counts.")
        elif summary:  # ping's own times include the duplicates
            compare_times(summary, trips, notes)
        if self.jump and not summary:
            line, gap = self.jump
            notes.append(f"{gap:,} sequence numbers are missing before line {line}, each taken for a loss.")
        if summary and replies and summary.sent - listed >= self.wrap:
            lost = summary.sent - listed
            notes.append(f"{lost:,} lost only in the summary on line {summary.line}, and so put at the end.")
        return trips

    def _replies(self, notes: list[str]) -> dict[int, Probe]:
        """The replies that count. The summary tells whether a remark in another language means damage."""
        replies = {number: probe for number, probe in self.requests.items() if self.is_answered(number)}
        plain = {number: probe for number, probe in replies.items() if not probe.remark}
        if marked := [probe for probe in replies.values() if probe.remark]:
            damaged = self.summary is not None and self.summary.received == len(plain)
            meaning = "loss, as in the summary" if damaged else "an ordinary reply"
            notes.append(
                f"{counted(len(marked), 'line')} with a remark such as {quoted(marked[0].remark)} (line "
                f"{marked[0].line}) taken for {meaning}."
            )
            return plain if damaged else replies
        return replies

    def _agrees(self, summary: PingSummary, shown: int, notes: list[str]) -> bool:
        # hping and Nping count duplicates as received.
        if 0 <= summary.received - shown <= self.duplicates + self.errors:
            return True
        self._disagree(summary, "replies", summary.received, shown, notes)
        return False

    def _start(self, summary: PingSummary | None) -> int:
        """The number of the first request."""
        first = self.first if self.opened else self.latest
        if summary and (not self.opened or self.latest == summary.sent):
            first = max(self.latest - summary.sent + 1, 1)
        return min([first, *self.requests])


def runs(lines: list[str]) -> list[Run]:
    """The runs in the lines of a file."""
    return [run for section, probes in _sections(lines) for run in _split(section, probes)]


def _sections(lines: list[str]) -> Iterator[tuple[_NumberedRun, list[Probe]]]:
    """The parts of a file between opening lines and summaries, each as an empty run with its probes."""
    reader, run, probes = ProbeReader(lines), _NumberedRun(), list[Probe]()
    for number, line in enumerate(lines, 1):
        if not line:
            continue
        if number == len(lines) and probes and _is_cut_short(line, _last_replies(lines, probes)):
            run.cut_line = number
        elif probe := reader.read(number, line):
            probes.append(probe)
        elif (first := first_sequence(line)) is not None:
            yield run, probes
            run, probes = _NumberedRun(opened=True, first=first), []
        elif summary := find_summary(lines, number) or _listed(line, number, probes):
            if "xmt/rcv" in line or fping_list(line):  # fping has no opening line, and counts from 0
                run.first = 0
                run.opened = not probes or probes[0].sequence <= summary.sent - summary.received
            yield replace(run, summary=summary), probes
            run, probes = _NumberedRun(), []
        elif looks_like_reply(line):
            run.unread.append((number, line))
        elif re.fullmatch(r"--- .* ---+", lines[number - 2]) and re.search(r"\d.*%", line):
            raise LineError(number, f"the summary {quoted(line)} is not understood. Correct it, or delete it")
    yield run, probes


def _listed(line: str, number: int, probes: list[Probe]) -> PingSummary | None:
    """The list of `fping -C` as a summary. Under -q it is all there is, and it then fills `probes`."""
    if not (trips := fping_list(line)):
        return None
    if not probes:
        probes += [Probe(number, sequence, trip) for sequence, trip in enumerate(trips)]
    return PingSummary(number, len(trips), sum(not math.isnan(trip) for trip in trips), [])


def _last_replies(lines: list[str], probes: list[Probe]) -> list[str]:
    return [lines[probe.line - 1] for probe in probes[-20:] if not math.isnan(probe.trip)]


def _is_cut_short(line: str, earlier: list[str]) -> bool:
    """Whether a last line without a line end is, but for its numbers, only the start of earlier replies."""
    shape, *whole = (re.sub(r"\d[\d.,]*", "0", re.sub(r" \([^)]*\)$", "", text)) for text in (line, *earlier))
    if whole:
        return shape not in whole and any(reply.startswith(shape) for reply in whole)
    return "bytes from" in line and not re.search(r"time=\S+ ms|[Uu]nreachable|exceeded", line)


def _split(section: _NumberedRun, probes: list[Probe]) -> Iterator[_NumberedRun]:
    """The runs in a section. There are several if grep took away their opening lines."""
    if section.opened:
        section.wrap = _wrap_of([probe.sequence for probe in probes if not math.isnan(probe.trip)])
    summary = section.summary
    distinct = len({probe.sequence for probe in probes if not math.isnan(probe.trip)})
    is_one = summary is not None and section.opened and summary.received >= distinct
    run = replace(section, summary=None)
    for index, probe in enumerate(probes):
        if not is_one and run.is_over_at(probe, probes[index + 1 : index + 9]):
            yield run
            run = _NumberedRun()
        run.add(probe)
    yield replace(run, summary=summary)


def _wrap_of(sequences: list[int]) -> int:
    """Where the numbers start again. Some devices have only 8 or 15 bits for them."""
    top = max(sequences, default=0)
    for wrap in (_BYTE, WRAP // 2):
        if top < wrap and any(a - b > wrap - 32 for a, b in pairwise(sequences)):
            return wrap
    return WRAP
