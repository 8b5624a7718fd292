"""Steps a second and the time to the first step, against HELICS, mosaik and plain pyzmq."""

from collections.abc import Callable
from functools import partial

from benchmarks.peers.measuring import helics, mosaik, pyzmq
from benchmarks.runs import Grid, run
from benchmarks.table import Row, at_least, at_most
from benchmarks.trials import Quantity, Readings, Trial

DELAY = "200 ms"
RATE = Quantity.RATE


def four_areas(quick: bool) -> list[Row]:
    return _rows("paper", 4, 600 if quick else 12_000)


def sixteen_areas(quick: bool) -> list[Row]:
    return _rows(Grid(16, "ring"), 16, 200 if quick else 4000)


def _rows(scenario: str | Grid, areas: int, ticks: int) -> list[Row]:
    size = f"{areas} areas"

    def peer(name: str, carry: Callable[..., Readings], share: float) -> Trial:
        """A slower peer gets a share of the ticks, so that each one steps for a second or more."""
        return Trial(f"{name}, {size}", partial(carry, areas, round(share * ticks)))

    ours = Trial(f"olfc, {size}", partial(run, scenario, ticks))
    delayed = Trial(
        f"olfc, {size}, delayed", partial(run, scenario, 3 * ticks, settings=[f"communication.delay={DELAY}"])
    )
    default = peer("HELICS default", partial(helics, core="zmq"), 0.025)
    tuned = partial(helics, flags=["--globaltime"])
    on_tcp = peer("HELICS `tcp_ss`", partial(tuned, core="tcp_ss"), 0.15)
    on_ipc = peer("HELICS `ipc`", partial(tuned, core="ipc"), 0.15)
    on_cores = peer("HELICS `ipc`, bound to cores", partial(tuned, core="ipc", on_cores=True), 0.15)
    any_helics = [on_cores, on_ipc, on_tcp, default]
    others = [on_ipc, on_tcp, default, peer("mosaik", mosaik, 0.05), peer("pyzmq", pyzmq, 0.5)]
    steps, with_delay = f"Steps, {size}", f"Steps, {size}, {DELAY} links"
    return [
        Row(steps, RATE, ours, any_helics, at_least(8)),
        *(Row(steps, RATE, ours, [other]) for other in others),
        Row(with_delay, RATE, delayed, any_helics, at_least(15)),
        Row(with_delay, RATE, delayed, [on_tcp]),
        Row(f"First step, {size}", Quantity.FIRST_STEP, ours, any_helics, at_most(2)),
    ]
