import itertools
import json
import shutil

import msgpack
import pytest
import zmq

import olfc
from support.grids import pair
from support.hosts import PAUSING_CONTROLLER, free_port
from support.launching import TIMEOUT, until
from support.logs import differing, events, tables


@pytest.mark.parametrize("order", [*itertools.permutations(["coordinator", "a", "b"])], ids="-".join)
def test_every_start_order_gives_the_logs_of_olfc_run(hosts, study, undisturbed, order):
    for name in order:
        if name == "coordinator":
            hosts.coordinator(study).wait_for_output("Listening")
        else:
            hosts.agent(name).wait_for_output(
                "has joined" if "coordinator" in order[: order.index(name)] else "calling"
            )
    assert [process.end() for process in hosts.started] == [0, 0, 0]
    assert not differing(tables(hosts.folder / "runs/study"), undisturbed(study))
    assert json.loads((hosts.folder / "runs/study/summary.json").read_text())["status"] == "finished"


def test_logs_from_hosts_with_only_their_own_secret_can_be_gathered(hosts, study, undisturbed, invoke):
    assert invoke("keys", study, "--apart").exit_code == 0
    keys, port = hosts.folder / "keys", free_port()
    assert [len(list(folder.rglob("secret.key"))) for folder in keys.iterdir()] == [1, 1, 1]
    coordinator = hosts.coordinator(study, "--keys", keys / "coordinator", host="hub")
    hosts.agent(
        "a", "--keys", keys / "agent-a", "--bind", f"0.0.0.0:{port}", "--advertise", "localhost", host="a"
    )
    hosts.agent("b", "--keys", keys / "agent-b", host="b")
    assert [process.end() for process in hosts.started] == [0, 0, 0]
    assert "The logs of a, b are with the agents" in coordinator.output

    run = hosts.folder / "hub/runs/study"
    addresses = {event["area"]: event["address"] for event in events(run / "coordinator/log.jsonl", "joined")}
    assert addresses["a"] == f"tcp://127.0.0.1:{port}"
    for area in "ab":
        shutil.copytree(hosts.folder / area / "runs/study", run, dirs_exist_ok=True)
    assert not differing(tables(run), undisturbed(study))
    assert olfc.Result(run).summary["metrics"] == olfc.Result(hosts.folder / "undisturbed").summary["metrics"]


@pytest.mark.slow
def test_the_coordinator_says_who_is_missing_and_gives_up_after_the_stated_time(hosts, study):
    agent = hosts.agent("a").wait_for_output("calling")
    coordinator = hosts.coordinator(study, "--wait", "4.5")
    assert (coordinator.end(), agent.end()) == (1, 1)
    assert "Waiting for b to join" in coordinator.output
    assert "b did not join within 4.5 s" in coordinator.output
    assert "b did not join" in agent.output


def test_an_agent_without_a_coordinator_gives_up_and_leaves_no_folder(hosts):
    agent = hosts.agent("a", "--wait", "200ms")
    assert agent.end() == 1
    assert f"found no coordinator at tcp://{hosts.address} within 0.2 s" in agent.output
    assert not (hosts.folder / "runs").exists()


def test_a_duplicate_name_an_unknown_name_and_another_version_are_refused_by_name(hosts, study, undisturbed):
    coordinator, first = hosts.coordinator(study), hosts.agent("a").wait_for_output("has joined")
    duplicate, unknown = hosts.agent("a"), hosts.agent("c")
    assert (duplicate.end(), unknown.end()) == (2, 2)
    assert "a has joined already" in duplicate.output
    assert "'c' is not an area here. The areas are a, b" in unknown.output

    with zmq.Context() as context, context.socket(zmq.DEALER) as socket:
        socket.linger, socket.rcvtimeo = 0, 1000 * TIMEOUT
        socket.connect(f"tcp://{hosts.address}")
        socket.send(msgpack.packb(["hello", {"protocol": 99, "name": "b"}]))
        kind, keys = msgpack.unpackb(socket.recv())
    assert kind == "refuse"
    assert "b speaks protocol version 99" in keys["reason"]

    assert [process.end() for process in (hosts.agent("b"), first, coordinator)] == [0, 0, 0]
    assert not differing(tables(hosts.folder / "runs/study"), undisturbed(study))


def test_every_process_of_a_run_that_diverges_exits_with_3(hosts):
    hosts.coordinator(hosts.save(pair(events=[{"at": 0, "area": "a", "load": 1000}])))
    hosts.agent("a"), hosts.agent("b")
    assert [process.end() for process in hosts.started] == [3, 3, 3]


def test_an_agent_is_never_sent_the_controller_that_it_lacks(hosts, paused_study):
    coordinator, agent = hosts.coordinator(paused_study), hosts.agent("a")
    assert (agent.end(), coordinator.end()) == (2, 1)
    assert "Start it with --controller FILE" in agent.output
    assert "Start it with --controller FILE" in coordinator.output


def test_an_agent_that_is_stuck_in_a_controller_leaves_after_its_coordinator(hosts, paused_study):
    coordinator = hosts.coordinator(paused_study)
    stuck, other = hosts.agent("a", "--controller", PAUSING_CONTROLLER, "--timeout", "1"), hosts.agent("b")
    until((hosts.folder / "reached").exists)
    coordinator.kill()
    assert (stuck.end(), other.end()) == (1, 1)
    assert f"{PAUSING_CONTROLLER}:" in stuck.output
    assert "the controller is still busy here" in stuck.output
    assert "b lost the coordinator" in other.output


def test_an_agent_prints_its_log_at_the_level_that_it_was_given(hosts, study):
    hosts.coordinator(study)
    normal, brief = hosts.agent("a"), hosts.agent("b", "--log", "brief")
    assert [process.end() for process in hosts.started] == [0, 0, 0]
    for area, process in (("a", normal), ("b", brief)):
        log = events(hosts.folder / f"runs/study/agents/{area}/log.jsonl")
        assert all(entry["message"] in process.output for entry in log)
    assert "t = 0 s: The load steps to 1.2 p.u." in normal.output
    assert "State" not in brief.output
