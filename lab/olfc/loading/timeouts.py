"""A warning for links whose timeout lets no message be used. Nothing else in a run would show it."""

from olfc_core.delays import always_times_out, delay_bounds
from olfc_core.scenario.routes import Route, routes
from olfc_core.study import Study
from olfc_core.wording import counted, duration


def timeout_notes(study: Study) -> list[str]:
    """One note for all such links, or none."""
    communication, clock = study.scenario.communication, study.scenario.clock
    channels = (communication, *(communication.links or []))
    if communication.replay or not any(channel.timeout for channel in channels):
        return []  # a replay takes its delays from the logs
    deaf: list[tuple[Route, float, int]] = []
    for route in routes(study.scenario):
        channel, trace = route.channel, study.traces.get((route.sender, route.receiver))
        if channel.timeout and always_times_out(channel, trace, clock):
            deaf.append((route, channel.timeout, clock.ticks(delay_bounds(channel, trace)[0])))
    if not deaf:
        return []
    route, timeout, ticks = deaf[0]
    receiver = "its own agc" if route.receiver == route.sender else route.receiver
    others = f" The same goes for {counted(len(deaf) - 1, 'other link')}." if deaf[1:] else ""
    return [
        f"No message from {route.sender} to {receiver} is ever used: the timeout of {duration(timeout)} is "
        f"shorter than the least delay, {duration(clock.seconds(ticks))}.{others} "
        "Set the timeout above delay + period."
    ]
