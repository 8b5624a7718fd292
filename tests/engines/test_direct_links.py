"""The shared memory that carries the clock between forked processes."""

import subprocess
import sys
from collections import Counter

import pytest

from olfc_core.protocol import messages
from olfc_core.transport import direct
from olfc_core.transport.direct import SLOTS, FrameQueue, direct_links
from support.logs import differing, tables

NOTES_THE_FRAMES = """
import sys, msgpack, olfc
from olfc_core.transport.direct import FrameQueue

def put(queue, frame, put=FrameQueue.put):
    with open("kinds.txt", "a") as file:
        file.write(msgpack.unpackb(frame)[0] + " ")
    put(queue, frame)

FrameQueue.put = put
olfc.run("paper", ["duration=0.5", "clock.step=0.01"], out="direct", engine="processes", figure=False)

def refuse(queue):
    raise OSError("no /dev/shm")

FrameQueue.__init__ = refuse
olfc.run("paper", ["duration=0.5", "clock.step=0.01"], out="zeromq", engine="processes", figure=False)
"""


def test_frames_come_out_whole_and_in_order_however_many_are_unread():
    queue, frames = FrameQueue(), [bytes([size]) * size for size in range(1, 100)]
    for unread in range(1, SLOTS + 1):
        for frame in frames[-unread:]:
            queue.put(frame)
        assert [queue.get() for _ in range(unread)] == frames[-unread:]
        assert queue.get(wait=False) is None


def test_a_reader_without_a_frame_gives_up_so_that_it_can_look_for_lost_processes():
    assert FrameQueue().get() is None


def test_the_longest_message_fits():
    queue = FrameQueue()
    frame = messages.Stop(status="interrupted", reason="𝛿" * messages.LONGEST_TEXT).encode()
    queue.put(frame)
    assert queue.get() == frame


def test_an_unread_frame_is_never_overwritten():
    queue = FrameQueue()
    for _ in range(SLOTS):
        queue.put(b"step")
    with pytest.raises(AssertionError, match="full"):
        queue.put(b"stop")


def test_a_reader_seldom_gives_way_to_work_that_keeps_the_core(monkeypatch):
    now, turns = [0.0], []

    def give_way():
        turns.append(now[0])
        now[0] += 0.004
        queue.put(b"step")

    queue, sleep = FrameQueue(), lambda wait, _=None: queue.put(b"step") or True
    take = queue._wait
    queue._wait = lambda wait, timeout=None: (not wait or sleep(wait)) and take(False)
    monkeypatch.setattr(direct.os, "sched_yield", give_way)
    monkeypatch.setattr(direct.time, "monotonic", lambda: now[0])
    assert {queue.get() for _ in range(3000)} == {b"step"}
    assert 5 <= len(turns) <= 30


def test_each_area_gets_a_link_of_its_own():
    links = direct_links(["a", "b"])
    links["a"].to_agent.put(b"step")
    queues = [queue for link in links.values() for queue in link]
    assert [queue.get(wait=False) for queue in queues] == [b"step", None, None, None]


def test_the_clock_of_forked_processes_is_direct_and_gives_the_logs_of_zeromq(tmp_path):
    subprocess.run([sys.executable, "-c", NOTES_THE_FRAMES], cwd=tmp_path, check=True, timeout=300)
    kinds = Counter((tmp_path / "kinds.txt").read_text().split())
    assert kinds == {"report": 4 * 51, "step": 4 * 50, "stop": 4, "done": 4, "bye": 4}
    assert differing(tables(tmp_path / "direct"), tables(tmp_path / "zeromq")) == []
