"""Outages that repeat, the measures of each link, and the silences in an agent's log."""

import numpy as np
import pytest

import olfc
from support.grids import pair, random_grid
from support.logs import events

RANDOM = {"mean_lasting": 0.2, "mean_gap": 0.6}


def run(duration, grid=None, seed=None, **communication):
    keys = {"duration": duration, "record": duration, "clock.step": 0.01, "communication": communication}
    return olfc.run(grid or pair(), keys, engine="inline", seed=seed)


def lost(result, sender="a", receiver="b"):
    rows = result.messages
    return (rows.fate[(rows.sender == sender) & (rows.receiver == receiver)] == "lost").to_numpy()


def run_lengths(flags):
    edges = np.flatnonzero(np.diff(np.r_[0, flags, 0]))
    return edges[1::2] - edges[::2]


def silences(result):
    entries = events(result.folder / "agents/b/log.jsonl")
    return [(entry["event"], entry["time"]) for entry in entries if "silence" in entry["event"]]


def test_one_second_in_every_four_loses_a_quarter_of_the_messages():
    result = run(20, delay=2, outages=[{"area": "a", "from": 1, "every": "4 s", "lasting": "1 s"}])
    assert lost(result).tolist() == (np.arange(2000) % 400 // 100 == 1).tolist()
    measures = ["loss", "outage_count", "outage_share", "longest_silence"]
    assert result.links.loc[("a", "b"), measures].tolist() == [0.25, 5, 0.25, 1.01]
    assert [result.metrics[name] for name in measures] == [0.25, 5, 0.25, 1.01]


def test_outages_that_overlap_or_touch_count_as_one_and_until_cuts_the_jamming_off():
    outages = [
        {"from": 0.5, "lasting": 0.7},
        {"from": 1, "every": 1, "lasting": 0.5, "until": 3.2},
        {"from": 2.5, "until": 2.6},
        {"from": 4.9, "lasting": 60},
    ]
    result = run(5, links=[{"between": ["a", "b"]}, {"sender": "a", "receiver": "b", "outages": outages}])
    assert np.flatnonzero(lost(result)).tolist() == np.r_[50:150, 200:260, 300:320, 490:500].tolist()
    table = result.links[["outage_count", "outage_share", "longest_silence"]]
    assert table.loc["a", "b"].tolist() == [4, 0.38, 1.01]
    assert table.loc["b", "a"].tolist() == [0, 0, 0.01]


def test_random_jamming_has_exponential_times_and_its_measures_are_those_of_the_log():
    result = run(400, outages=[{"area": "a"} | RANDOM])
    down, link = lost(result), result.links.loc["a", "b"]
    for lengths, mean in ((run_lengths(down), 20), (run_lengths(~down), 60)):
        error = 4 / np.sqrt(len(lengths))
        assert lengths.mean() == pytest.approx(mean, rel=error)
        assert np.mean(lengths > mean) == pytest.approx(1 / np.e, abs=error / 2)
    assert (link.outage_count, link.outage_share) == (len(run_lengths(down)), down.mean())
    assert link.longest_silence == pytest.approx(0.01 * (run_lengths(down).max() + 1))
    entries = events(result.folder / "agents/b/log.jsonl")
    changes = [entry for entry in entries if "sender" in entry and entry["event"] not in ("link", "messages")]
    assert len(changes) == 2 * 201, "200 changes of each kind, and a line that says so"


def test_the_links_of_one_entry_go_down_together_and_no_other_entry_or_length_shifts_them():
    own, other = (
        {"from": 1, "until": 9} | RANDOM | ends for ends in ({"area": "a0"}, {"between": ["a1", "a2"]})
    )
    alone, both = run(10, random_grid(3), outages=[own]), run(5, random_grid(3), outages=[other, own])
    down = lost(alone, "a0", "a1")
    assert down[100:900].sum() == down.sum() > 0
    assert down.tolist() == lost(alone, "a2", "a0").tolist()
    assert down[:500].tolist() == lost(both, "a0", "a1").tolist() != lost(both, "a1", "a2").tolist()
    assert down.tolist() != lost(run(10, random_grid(3), seed=2, outages=[own]), "a0", "a1").tolist()


@pytest.mark.parametrize(("keys", "begins"), [({}, 1.55), ({"timeout": 0.5}, 1.5), ({"period": 0.2}, 1.71)])
def test_the_log_says_when_a_neighbour_falls_silent_and_comes_back(keys, begins):
    result = run(3, delay=0.3, outages=[{"area": "a", "from": 1, "until": 2}], **keys)
    assert silences(result) == [("silence_begins", begins), ("silence_ends", 2.3)]


def test_the_longest_silence_is_the_same_from_the_messages_as_from_the_agent():
    result = run(5, delay=0.5, jitter=0.4, loss={"p": 0.05, "r": 0.03})
    expected = result.links.longest_silence
    for name in ("summary.json", "agents/a/silences.json", "agents/b/silences.json"):
        (result.folder / name).unlink(missing_ok=True)
    assert olfc.Result(result.folder).links.longest_silence.equals(expected)
    assert run(5, loss=1).metrics["longest_silence"] == 5


def test_random_jamming_that_happens_to_hit_nothing_gets_a_note():
    (note,) = run(1, outages=[{"area": "a", "mean_lasting": 1, "mean_gap": "1 d"}]).summary["notes"]
    assert "With seed 1, the random jamming" in note


@pytest.mark.parametrize(
    ("key", "entry", "words"),
    [
        ("outages", {"area": "a", "until": 2, "lasting": 1}, "until and lasting both give the end"),
        ("outages", {"area": "a", "every": 2}, "Add lasting"),
        ("outages", {"area": "a", "every": 2, "lasting": 3}, "is longer than every"),
        ("outages", {"area": "a", "mean_gap": 2}, "needs both mean_lasting and mean_gap"),
        ("outages", {"area": "a", "lasting": 1} | RANDOM, "neither every nor lasting"),
        ("outages", {"area": "a", "every": 1e-300, "lasting": 0}, "the limit is 1,000,000"),
        ("attacks", {"kind": "freeze"}, "an attack needs either between"),
        ("attacks", {"area": "a", "kind": "bias"}, "needs the key value"),
        ("attacks", {"area": "a", "kind": "ramp", "value": 1}, "Write rate in its place"),
        ("attacks", {"area": "a", "kind": "bais"}, 'Did you mean "bias"'),
        ("attacks", {"area": "c", "kind": "freeze"}, 'there is no area "c"'),
        ("attacks", {"sender": "a", "receiver": "a", "kind": "freeze"}, "no link from a to a"),
    ],
)
def test_a_wrong_entry_is_refused_with_its_place(key, entry, words):
    with pytest.raises(olfc.InputError, match=rf"communication\.{key}\.0.*{words}"):
        olfc.load(pair(communication={key: [entry]}))
