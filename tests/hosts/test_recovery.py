import pytest

from support.hosts import PAUSING_CONTROLLER
from support.launching import until
from support.logs import differing, events, tables


def starters(hosts, study, *options):
    return {
        "coordinator": lambda: hosts.coordinator(study, "--checkpoint-every", "0", *options, host="hub"),
        "a": lambda: hosts.agent(
            "a", "--controller", PAUSING_CONTROLLER, "--runs", "../hub/runs", *options, host="a"
        ),
        "b": lambda: hosts.agent("b", "--runs", "../hub/runs", *options, host="b"),
    }


@pytest.mark.parametrize("target", ["coordinator", "b"])
def test_the_run_recovers_when_a_killed_process_is_started_again(hosts, paused_study, undisturbed, target):
    start = starters(hosts, paused_study, "--heal")
    processes = {name: starter() for name, starter in start.items()}
    until((hosts.folder / "reached").exists)
    processes[target].kill()
    (hosts.folder / "continue").touch()
    processes[target] = start[target]()
    assert [process.end() for process in processes.values()] == [0, 0, 0]
    (run,) = (hosts.folder / "hub/runs").iterdir()
    assert events(run / "coordinator/log.jsonl", "resumed")
    assert not differing(tables(run), undisturbed(paused_study))


@pytest.mark.slow
def test_sigterm_to_one_agent_stops_all_and_the_run_resumes_across_hosts(hosts, paused_study, undisturbed):
    start = starters(hosts, paused_study)
    coordinator, a, b = (starter() for starter in start.values())
    until((hosts.folder / "reached").exists)
    b.terminate()
    coordinator.wait_for_output(
        "To continue, start the agents as before, and: olfc coordinator --resume runs/study"
    )
    (hosts.folder / "continue").touch()
    assert [process.end() for process in (coordinator, a, b)] == [1, 1, 1]
    again = start["a"](), start["b"](), hosts.coordinator("--resume", "runs/study", host="hub")
    assert [process.end() for process in again] == [0, 0, 0]
    assert not differing(tables(hosts.folder / "hub/runs/study"), undisturbed(paused_study))


def test_recovery_reopens_no_run_that_was_interrupted_or_has_other_settings(hosts, study):
    interrupted = hosts.coordinator(study, "--heal").wait_for_output("Writing to runs/study.")
    interrupted.terminate()
    assert interrupted.end() == 1
    hosts.coordinator(study, "--heal").wait_for_output("Writing to runs/study-2.").kill()
    hosts.coordinator(study, "--heal", "--seed", "2").wait_for_output("Writing to runs/study-3.").kill()
    hosts.coordinator(study, "--heal").wait_for_output("Writing to runs/study-2.")
