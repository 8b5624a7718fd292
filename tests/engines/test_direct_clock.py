"""The shared memory that carries the clock between forked processes."""

import os
import subprocess
import sys
import threading
from collections import Counter

import pytest

from olfc_agents.runtime import affinity
from olfc_core.operating_system import IS_LINUX
from olfc_core.protocol import messages
from olfc_core.protocol.boundary import BOUNDARY_STATE, COUPLING
from olfc_core.transport import direct
from olfc_core.transport.direct import SLOTS, STEP, DirectClock, Semaphore
from support.logs import differing, tables

pytestmark = pytest.mark.skipif(not IS_LINUX, reason="only Linux forks the processes")

NOTES_WHAT_AGENTS_RECEIVE = """
import msgpack, olfc
from olfc_core.transport.direct import DirectLink, Semaphore

def receive(link, wait, receive=DirectLink.receive):
    if (frame := receive(link, wait)) is not None:
        with open("kinds.txt", "a") as file:
            file.write(f"{msgpack.unpackb(frame)[0] if frame else 'step'} ")
    return frame

def refuse(*_):
    raise OSError("no /dev/shm")

DirectLink.receive = receive
olfc.run("paper", ["duration=0.5", "clock.step=0.01"], out="direct", engine="processes", figure=False)
Semaphore.__init__ = refuse
olfc.run("paper", ["duration=0.5", "clock.step=0.01"], out="zeromq", engine="processes", figure=False)
"""


@pytest.fixture
def link():
    return DirectClock(["a"]).links["a"]


def test_the_clock_of_forked_processes_is_direct_and_gives_the_logs_of_zeromq(tmp_path):
    subprocess.run([sys.executable, "-c", NOTES_WHAT_AGENTS_RECEIVE], cwd=tmp_path, check=True, timeout=300)
    assert Counter((tmp_path / "kinds.txt").read_text().split()) == {"step": 4 * 50, "stop": 4, "bye": 4}
    assert differing(tables(tmp_path / "direct"), tables(tmp_path / "zeromq")) == []


def test_frames_arrive_whole_and_in_order_and_before_the_step_that_follows_them(link):
    for unread in range(SLOTS + 1):
        frames = [bytes([size]) * size for size in range(unread, 0, -1)]
        for frame in frames:
            link.send(frame)
        link.send_step()
        assert [link.receive(wait=False) for _ in range(unread + 2)] == [*frames, STEP, None]


def test_each_area_has_its_own_place_and_its_own_signals():
    clock = DirectClock(["a", "b"])
    clock.links["b"].report(memoryview(BOUNDARY_STATE.pack(1, 2, 3, 4, 0)))
    assert list(BOUNDARY_STATE.iter_unpack(clock.boundaries)) == [(0, 0, 0, 0, 0), (1, 2, 3, 4, 0)]
    assert [link.reports.take(wait=False) for link in clock.links.values()] == [False, True]
    clock.couplings[:] = COUPLING.pack(*range(6)) + COUPLING.pack(*range(6, 12))
    clock.send_steps()
    assert [link.receive(wait=False) for link in clock.links.values()] == [STEP, STEP]
    assert COUPLING.unpack(clock.links["b"].coupling) == tuple(range(6, 12))


def test_an_agent_without_a_message_stops_waiting_so_that_it_can_look_for_a_lost_coordinator(link):
    assert link.receive(wait=True) is None


def test_the_longest_message_fits(link):
    frame = messages.Stop(status="interrupted", reason="𝛿" * messages.LONGEST_TEXT).encode()
    link.send(frame)
    assert link.receive(wait=False) == frame


def test_an_unread_frame_is_never_overwritten(link):
    for _ in range(SLOTS):
        link.send(b"checkpoint")
    with pytest.raises(AssertionError, match="unread"):
        link.send(b"stop")


@pytest.mark.parametrize(("seconds_away", "is_busy"), [(0.0001, False), (0.004, True)])
def test_a_process_seldom_gives_way_to_work_that_keeps_the_core(monkeypatch, seconds_away, is_busy):
    turns, semaphore = [], Semaphore(areas=4)
    tries = iter([False, True] * 3000)
    monkeypatch.setattr(semaphore, "_take", lambda *_: next(tries))
    monkeypatch.setattr(direct.os, "sched_yield", lambda: turns.append(seconds_away))
    monkeypatch.setattr(direct.time, "monotonic", lambda: seconds_away * len(turns))
    assert all(semaphore.take() for _ in range(3000))
    assert semaphore.is_core_busy == is_busy
    assert len(turns) < 30 if is_busy else len(turns) == 3000


@pytest.mark.parametrize(
    ("areas", "expected"), [("ab", {}), ("abc", [2, 5, 7]), ("abcdefg", [2, 2, 2, 5, 5, 7, 7])]
)
def test_areas_share_the_allowed_cores_evenly_unless_there_are_cores_to_spare(monkeypatch, areas, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {7, 2, 5})
    assert affinity.share_cores(areas) == (expected and dict(zip(areas, expected, strict=True)))


def test_an_agent_keeps_to_its_core_except_for_a_while_after_other_work(monkeypatch):
    masks = {}
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1})
    monkeypatch.setattr(os, "sched_setaffinity", masks.__setitem__)
    agent, free_for = affinity.Affinity(1), affinity.FREE_FOR
    for now, is_busy, cores in [
        (0, False, {1}),
        (1, True, {0, 1}),
        (0.9 + free_for, False, {0, 1}),
        (1.1 + free_for, False, {1}),
    ]:
        agent.update(now, is_core_busy=is_busy)
        assert masks[threading.get_native_id()] == cores
