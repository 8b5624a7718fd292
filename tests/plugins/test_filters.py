"""A user's filter on links and on telemetry."""

import json
import textwrap

import numpy as np
import pytest

import olfc
from olfc.hosts.compose.mounts import targets
from olfc.loading import load_study
from olfc.runs.runner import replayed
from olfc_coordinator.area_configs import configure_areas
from olfc_core.protocol.features import as_sent, missing
from support.by_hand import finish, outcome
from support.grids import lone_agc
from support.grids import pair as linked
from support.in_memory import simulate
from support.logs import differing, events, tables

TEMPLATE = """
import os, random, signal
import numpy as np

class Mine:
    def __init__(self, area, share=0.3):
        self.area, self.share, self.seen = area, share, []

    def receive(self, now, message):
{body}
"""
WITH_MEMORY = """
if now.time >= 0.6 and os.environ.pop("INTERRUPT", None):
    signal.raise_signal(signal.SIGTERM)
self.seen = [*self.seen[-3:], (now, message)]
if random.random() < self.share:
    return None
return self.seen[0][1].value + self.seen[0][0].omega + 1e-3 * np.random.normal()
"""
ROUGH = {"delay": 0.05, "jitter": 0.04, "loss": 0.1}


@pytest.fixture
def block(tmp_path):
    def of(body, file="rule.py"):
        (tmp_path / file).write_text(TEMPLATE.format(body=textwrap.indent(body.strip(), 8 * " ")))
        return {"file": str(tmp_path / file), "class": "Mine"}

    return of


@pytest.fixture
def mixed(block):
    """Two areas under dapi and consensus and one under agc, with a filter that remembers and draws."""
    scenario = linked(duration=1.5, communication=ROUGH | {"filter": block(WITH_MEMORY)})
    scenario["areas"]["a"]["controller"] = {"kind": "dapi"}
    telemetry = {"filter": block(WITH_MEMORY + "# another file", "other.py")}
    scenario["areas"]["c"] = {"inertia": 4, "load": 1, "controller": {"kind": "agc"}, "telemetry": telemetry}
    scenario["lines"].append({"between": ["b", "c"], "susceptance": 10})
    return scenario | {"events": [{"at": 0.1, "area": "c", "load": 1.2}]}


def run(scenario, keys=None, **options):
    return olfc.run(scenario, keys, **{"engine": "inline", "figure": False} | options)


@pytest.mark.parametrize("grid", [linked, lone_agc])
@pytest.mark.parametrize(
    ("body", "same"),
    [
        ("return message.value", {}),
        ("return None", {"loss": 1}),
        ("return [message.value + 0.01]", {"attacks": {"kind": "bias", "value": 0.01}}),
        ("return None if 1 <= message.sent < 2 else message.values", {"outages": {"from": 1, "until": 2}}),
    ],
)
def test_a_filter_that_imitates_a_built_in_effect_gives_the_same_run(block, grid, body, same):
    names = list(grid()["areas"])
    ends = {"between": names} if names[1:] else {"area": names[0]}
    same = {key: [entry | ends] if isinstance(entry, dict) else entry for key, entry in same.items()}
    filtered, built_in = (
        simulate(grid(duration=3, communication=ROUGH | keys)) for keys in ({"filter": block(body)}, same)
    )
    assert filtered.power.equals(built_in.power)
    assert np.ptp(filtered.power.to_numpy()[:, 0]) > 1e-3


def test_it_is_handed_each_arrival_with_its_times_and_the_areas_measurements(block, capsys):
    rule = block("print(self.area.name, message.sender, *message[3:], now.omega)\nreturn message.value")
    one_way = [{"between": ["a", "b"]}, {"sender": "a", "receiver": "b", "filter": rule, "weight": 0.5}]
    result = run(linked(duration=2, communication=ROUGH | {"links": one_way, "timeout": 2}))
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert {tuple(line[:2]) for line in lines} == {("b", "a")}
    sent, arrived, age, own, weight, timeout, omega = np.array([line[2:] for line in lines], float).T
    log, series = result.messages.query("receiver == 'b'").query("fate == 'delivered'"), result.series("b")
    assert (sent.tolist(), arrived.tolist()) == (log["sent"].tolist(), log["arrived"].tolist())
    assert age == pytest.approx(arrived - sent)
    assert own.tolist() == series["marginal_cost"][sent].tolist()
    assert omega.tolist() == series["omega"][arrived].tolist()
    assert (set(weight), set(timeout)) == ({0.5}, {2})


def test_what_it_does_shows_in_the_log_the_counts_and_the_report(block, tmp_path):
    rule = block("return None if message.sent >= 0.5 else 2 * message.value")
    result = run(linked(duration=1, communication={"filter": rule, "delay": 0.1}), out=tmp_path / "run")
    log = result.messages.query("receiver == 'a'")
    assert log["fate"].tolist() == ["delivered"] * 50 + ["discarded"] * 40 + ["in_flight"] * 10
    assert (log["value"] / log["true_value"]).tolist()[:90] == [2] * 50 + [1] * 40
    assert result.links["discarded"].tolist() == [40, 40]
    expected = {"messages_sent": 200, "messages_discarded": 80, "loss": 0, "mean_delay": 0.1}
    assert {name: result.metrics[name] for name in expected} == expected
    assert "discarded 80 of 200 messages" in str(result)
    assert "one old value for up to 0.41 s. Set a timeout" in result.summary["notes"][0]
    assert "<th>Discarded" in olfc.report(tmp_path / "run").read_text(encoding="utf-8")


def test_one_number_replaces_the_first_of_a_longer_message(block, pair):
    sender = "class Mine:\n def __init__(s, area): pass\n def step(s, now, others): return 1, [1, 2, 3]"
    rule = block("return 7 if message.sent < 0.02 else message.values[::-1]")
    log = run(pair(sender, duration=0.03, communication={"filter": rule})).messages.query(
        "receiver == 'west'"
    )
    assert log["value"].tolist() == ["7.0 2.0 3.0", "3.0 2.0 1.0"]


def test_each_link_draws_its_own_numbers_from_the_seed(block):
    scenario = linked(duration=0.5, communication={"filter": block(WITH_MEMORY)})
    fates = [
        tuple(run(scenario, seed=seed).messages.query(f"receiver == '{name}'")["fate"])
        for seed in (1, 1, 2)
        for name in "ab"
    ]
    assert fates[:2] == fates[2:4]
    assert len(set(fates)) == 4


def test_both_engines_a_resumed_run_and_a_moved_folder_give_the_same_bytes(mixed, tmp_path, monkeypatch):
    assert run(mixed, out=tmp_path / "whole").links["discarded"].min() > 10
    run(mixed, engine="processes", out=tmp_path / "processes")
    monkeypatch.setenv("INTERRUPT", "1")
    with pytest.raises(KeyboardInterrupt):
        run(mixed, out=tmp_path / "cut")
    for file in ("rule.py", "other.py"):
        (tmp_path / file).unlink()
    olfc.resume((tmp_path / "cut").rename(tmp_path / "moved"), engine="processes", figure=False)
    (resumed,) = events(tmp_path / "moved/agents/c/log.jsonl", "resumed")
    assert 0.6 < resumed["time"] < 0.7
    for other in ("processes", "moved"):
        assert not differing(tables(tmp_path / other), tables(tmp_path / "whole"))


def test_a_live_run_applies_it_and_replays_to_the_same_bytes(mixed, tmp_path):
    assert olfc.run(mixed, live=1000, out=tmp_path / "live", figure=False).metrics["messages_discarded"]
    run(replayed(tmp_path / "live"), out=tmp_path / "again")
    assert not differing(tables(tmp_path / "again"), tables(tmp_path / "live"))


def test_verify_applies_it_to_the_finer_run_too(block):
    scenario = linked(duration=3, communication={"filter": block("return message.value + 0.5")})
    result = run(scenario, verify=True)
    assert result.summary["omega_error"] < 1e-3 * result.metrics["highest_omega"]


def test_a_sweep_varies_its_file_and_its_parameters(block, tmp_path):
    rule, other = block("return None if message.sent < self.share else 1.0"), block("return None", "all.py")
    vary = {
        "communication.filter.file": [rule["file"], other["file"]],
        "communication.filter.parameters.share": [0.1, 0.2],
    }
    sweep = olfc.sweep(
        linked(duration=1, communication={"filter": rule}), vary, workers=1, out=tmp_path / "s"
    )
    assert sweep["messages_discarded"].tolist() == [20, 40, 200, 200]


def test_its_text_is_not_sent_and_its_files_are_mounted(mixed):
    study = load_study(mixed)
    for config in configure_areas(study):
        assert "def receive" not in repr(as_sent(config))
        assert "inbound.channel.filter" in missing(config, [])
    assert sorted(targets(study.scenario).values()) == ["/study/1/other.py", "/study/2/rule.py"]


@pytest.mark.slow
def test_an_agent_that_is_started_by_hand_needs_its_own_copy(block, start, tmp_path):
    rule = block(WITH_MEMORY)
    (tmp_path / "study.json").write_text(json.dumps(lone_agc(duration=1, communication={"filter": rule})))
    (name,) = lone_agc()["areas"]
    hub = start("coordinator", tmp_path / "study.json")
    finish(hub, start("agent", name, "--filter", rule["file"]))
    run(tmp_path / "study.json", out=tmp_path / "inline")
    assert not differing(tables(tmp_path / "run"), tables(tmp_path / "inline"))
    (tmp_path / "run").rename(tmp_path / "first")
    start("coordinator", tmp_path / "study.json")
    code, output = outcome(start("agent", name))
    assert code
    assert "Start it with --filter FILE" in output


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return 1 / 0", r'(?s)\n.*rule.py", line 10, in receive.*ZeroDivisionError'),
        ("return message.value > 0", " its receive returned a truth value"),
        ("return message", " its receive returned 9 numbers for a message of 1"),
        ("return 'drop'", " its receive returned 'drop' as the value to use. Return the value"),
        ("return float('nan')", " its receive returned nan"),
    ],
)
def test_a_failure_names_the_link_the_time_and_the_cause(block, body, words):
    with pytest.raises(olfc.RunError) as caught:
        run(linked(communication={"filter": block(body), "delay": 0.03}))
    assert "The filter on the link from b to a failed at t = 0.03 s:" in str(caught.value)
    assert caught.match(words)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"class": "Mien"}, r'filter.class.*no class "Mien". Did you mean "Mine"'),
        ({"parameters": {"shares": 1}}, 'filter.parameters.shares.*Did you mean "share"'),
        ({"file": "nowhere.py"}, "filter.file.*nowhere.py"),
    ],
)
def test_a_filter_that_cannot_start_is_refused_at_its_place(block, keys, words):
    (name,) = lone_agc()["areas"]
    with pytest.raises(olfc.InputError, match=f"areas.{name}.telemetry.{words}"):
        run(lone_agc(), {f"areas.{name}.telemetry": {"filter": block("pass") | keys}})
