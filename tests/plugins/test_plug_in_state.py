import json

import pytest

import olfc
from olfc.engines.simulation import SimulationCore
from olfc.loading import load_study
from olfc_agents.plugins import CannotSaveError
from support.logs import tables

TEMPLATE = """
from __future__ import annotations
import collections, dataclasses, enum, functools, itertools, logging, math, os, random, signal, typing, zlib
import numpy as np

log, Vector = logging.getLogger(__name__), typing.Sequence[float]
calls, seen = 0, []
Point = collections.namedtuple("Point", "x y")

class Mode(enum.Enum):
    UP = 1
    DOWN = 2

@dataclasses.dataclass(frozen=True, slots=True)
class Sample:
    value: float

class Filter:
    def __init__(self): self.y = 0.0
    def add(self, x): self.y += 0.1 * (x - self.y); return self.y
    def subtract(self, x): return self.add(-x)

def counter():
    total = 0
    def count(x, history=[]):
        nonlocal total
        history.append(x)
        total += len(history)
        return total
    return count

class Mine:
    total = 0

    def __init__(self, area):
        self.area = area
        {start}

    def step(self, now, neighbours):
        global calls
        if now.time == 0.12 and os.environ.pop("INTERRUPT", None):
            signal.raise_signal(signal.SIGTERM)
        x = now.omega + now.time
        {step}
        # Any difference in a value, its type or its order changes the setpoint and the message.
        mark = zlib.crc32(repr(shown).encode()) / 2**32
        return self.area.start_power + 0.01 * mark, [mark, x]
{more}
"""

# The constructor's line, the step's line, and what the step then shows.
STATES = {
    "numbers": ("self.n, self.c = 3**50, -0.0", "self.n *= -3; self.c += x * 1j", "self.n, self.c"),
    "text": ("self.t = ''", r"self.t += 'é\udc80'; self.b = b'\0'", "ascii(self.t), self.b"),
    "late attributes": ("self.a = 1", "self.b = getattr(self, 'b', 0) + vars(self).pop('a', 5)", "self.b"),
    "containers": (
        "self.d = {}",
        "self.d[x, 1] = [(x, None), {1, 2}, frozenset([True]), range(3), bytearray(b'a'), math.nan]",
        "self.d",
    ),
    "collections": (
        "self.q, self.d = collections.deque(maxlen=3), collections.defaultdict(lambda: [1]); self.new = []",
        "self.q.append(x); self.d[x].append(x); self.new += [self.q.copy(), collections.Counter('aab'), "
        "collections.OrderedDict(a=x), collections.defaultdict(float)]",
        "self.q, dict(self.d), self.new",
    ),
    "aliases and cycles": (
        "self.a = self.b = []",
        "self.a.append(x); n = len(self.b); self.a = self.b = [self.a[0], self.area]; self.a.append(self.a)",
        "n, self.a",
    ),
    "arrays": (
        "self.a, self.all = np.zeros(2), []",
        "self.a += x; self.all += [np.arange(6, dtype='>i2').reshape(2, 3).T.copy('F'), np.float32(x), "
        "np.True_, np.zeros((0, 2)), np.array(x), np.eye(1).view(np.matrix), "
        "np.ones(1, [('a', 'f4')]), np.array(['é'])]",
        "self.a.tolist(), self.all[:8], [a.strides for a in self.all[:8]]",
    ),
    "array views": (
        "self.whole = np.zeros((4, 2)); self.part = self.whole[0]",
        "self.part += x; self.whole = np.asfortranarray(self.whole + 1); self.part = self.whole[::-2, 1]",
        "self.whole.tolist()",
    ),
    "generators": (
        "self.rngs = [np.random.default_rng(area.seed), np.random.RandomState(1), random.Random(1)]",
        "a, b, c = self.rngs; self.rngs = [a.spawn(1)[0] if now.time == 0.01 else a, b, c]",
        "a.integers(9, dtype='u4'), a.spawn(1)[0].random(), b.normal(), c.gauss()",
    ),
    "global generators": ("self.draw = np.random.normal", "pass", "self.draw(), random.gauss()"),
    "what it was handed": ("self.past = []", "self.past += [now, neighbours]", "self.past[:12], self.area"),
    "own classes": (
        "self.f, self.made, self.mode = Filter(), [], Mode.UP",
        "self.made += [Sample(self.f.add(x)), Point(x, self.mode)]; self.mode = Mode(3 - self.mode.value)",
        "self.made",
    ),
    "functions": (
        "self.count, self.f = counter(), Filter(); self.do = self.f.add; self.g = functools.partial(abs)",
        "y = self.do(x); self.do = self.f.subtract",
        "self.count(x), self.g(y)",
    ),
    "globals": ("pass", "calls += 1; seen.append(x); Mine.total += x", "calls, seen, Mine.total"),
}
HOOKS = """
    def save_state(self): return {"next": self.last + 1}
    def restore_state(self, state): self.ticks = itertools.count(state["next"])
"""


def source(start, step, shown, more=""):
    return TEMPLATE.format(start=start, step=f"{step}; shown = {shown}", more=more)


def all_at_once():
    """One controller that keeps every kind of state, each in a part of its own."""
    parts = [source(*lines).rpartition("class Mine:")[2] for lines in STATES.values()]
    classes = "".join(f"class Part{n}:{part}" for n, part in enumerate(parts))
    start = f"self.parts = [part(area) for part in ({', '.join(f'Part{n}' for n in range(len(parts)))})]"
    return source(start, "pass", "[part.step(now, neighbours) for part in self.parts]", classes)


def rows(simulation, steps):
    simulation.advance(steps)
    return simulation.areas.take_rows().tobytes()


@pytest.mark.parametrize("kind", [*STATES, "hooks"])
def test_a_restored_controller_goes_on_exactly_as_the_saved_one(pair, kind):
    hooked = ("self.ticks = itertools.count()", "self.last = next(self.ticks)", "self.last", HOOKS)
    study = load_study(pair(source(*STATES.get(kind, hooked))))
    first, second = SimulationCore(study, 100), SimulationCore(study, 100)
    rows(first, 5)
    second.areas.restore(5, [first.areas.save(number) for number in range(2)])
    second.network.restore(first.network.save())
    assert rows(second, 5) == rows(first, 5)


@pytest.mark.parametrize(
    ("start", "step", "said"),
    [
        ("self.f = Filter(); self.f.ticks = itertools.count()", "pass", "count in f.ticks"),
        ("seen.append(x for x in 'ab')", "pass", "generator in seen"),
        ("self.tick = itertools.count().__next__", "pass", "count in tick"),
        ("pass", "self.rule = lambda: x", "function in rule"),
        ("self.things = np.array([None])", "pass", "ndarray in things"),
        ("self.chain = []", "self.chain = functools.reduce(lambda a, _: [a], range(5000), [])", "too deeply"),
    ],
)
def test_what_cannot_be_saved_is_named_with_the_way_out(pair, start, step, said):
    simulation = SimulationCore(load_study(pair(source(start, step, "x"))), 100)
    simulation.advance(1)
    with pytest.raises(CannotSaveError, match=f"{said}.*save_state"):
        simulation.areas.save(0)


def test_a_run_goes_on_without_checkpoints_and_says_so_once(pair):
    scenario = pair(source("self.ticks = itertools.count()", "pass", "next(self.ticks)"), duration=0.05)
    result = olfc.run(scenario, engine="inline", checkpoint_every=0)
    assert result.status == "finished"
    assert (result.folder / "agents/west/log.jsonl").read_text().count("makes no checkpoint") == 1


def test_a_checkpoint_of_another_controller_is_refused(pair):
    saved = SimulationCore(load_study(pair(source("self.a = 1", "pass", "x"))), 100).areas.save(0)
    changed = SimulationCore(load_study(pair(source("self.a = 2", "pass", "x"))), 100)
    with pytest.raises(olfc.RunError, match="Put the file back"):
        changed.areas.restore(0, [saved])


def test_a_run_that_resumes_in_the_other_engine_ends_with_the_same_bytes(pair, tmp_path, monkeypatch):
    scenario = pair(all_at_once(), duration=0.3, communication={"delay": 0.04, "period": 0.02, "loss": 0.2})
    olfc.run(scenario, engine="inline", out=tmp_path / "whole", figure=False)
    monkeypatch.setenv("INTERRUPT", "once")
    with pytest.raises(KeyboardInterrupt):
        olfc.run(scenario, engine="inline", out=tmp_path / "cut", figure=False)
    olfc.resume(tmp_path / "cut", engine="processes", figure=False)
    events = map(json.loads, (tmp_path / "cut/agents/west/log.jsonl").read_text().splitlines())
    assert [event["time"] for event in events if event["event"] == "resumed"] == [0.13]
    assert tables(tmp_path / "cut") == tables(tmp_path / "whole")
