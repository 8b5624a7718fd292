"""A HELICS value federate: NUMBER TICKS AREAS CORE OPTIONS, where OPTIONS say how to reach the broker."""

import sys
from typing import Any

import helics
import msgpack

from benchmarks.peers import traffic

pack, unpack = msgpack.Packer().pack, msgpack.unpackb


def join(number: int, core: str, options: str) -> Any:
    info = helics.helicsCreateFederateInfo()
    helics.helicsFederateInfoSetCoreTypeFromString(info, core)
    helics.helicsFederateInfoSetCoreInitString(info, f"--federates=1 {options}")
    helics.helicsFederateInfoSetTimeProperty(info, helics.HELICS_PROPERTY_TIME_PERIOD, 1.0)
    helics.helicsFederateInfoSetFlagOption(info, helics.HELICS_FLAG_UNINTERRUPTIBLE, True)
    if number == traffic.COORDINATOR:
        # It acts between the areas' ticks. With `wait_for_current_time_update`, --globaltime hangs.
        helics.helicsFederateInfoSetTimeProperty(info, helics.HELICS_PROPERTY_TIME_OFFSET, 0.5)
    return helics.helicsCreateValueFederate(f"federate{number}", info)


def publication(federate: Any, name: str, kind: str) -> Any:
    return helics.helicsFederateRegisterGlobalTypePublication(federate, name, kind)


def coordinate(federate: Any, ticks: int, areas: int) -> None:
    reports = [helics.helicsFederateRegisterSubscription(federate, f"report{n}") for n in range(areas)]
    steps = [publication(federate, f"step{n}", "bytes") for n in range(areas)]
    tally = traffic.Tally()
    helics.helicsFederateEnterExecutingMode(federate)
    tally.begin()
    for tick in range(ticks):
        helics.helicsFederateRequestTime(federate, tick + 0.5)
        for number in range(areas):
            tally.check(unpack(helics.helicsInputGetBytes(reports[number])), traffic.report(number, tick))
            helics.helicsPublicationPublishBytes(steps[number], pack(traffic.step(number, tick)))
    tally.end(traffic.COORDINATOR)


def simulate_area(federate: Any, number: int, ticks: int, areas: int) -> None:
    report = publication(federate, f"report{number}", "bytes")
    value = publication(federate, f"value{number}", "double")
    step = helics.helicsFederateRegisterSubscription(federate, f"step{number}")
    values = {
        other: helics.helicsFederateRegisterSubscription(federate, f"value{other}")
        for other in traffic.neighbours(number, areas)
    }
    tally = traffic.Tally()
    helics.helicsFederateEnterExecutingMode(federate)
    for tick in range(ticks):
        helics.helicsPublicationPublishDouble(value, traffic.value(number, tick))
        helics.helicsPublicationPublishBytes(report, pack(traffic.report(number, tick)))
        helics.helicsFederateRequestTime(federate, tick + 1)
        tally.check(unpack(helics.helicsInputGetBytes(step)), traffic.step(number, tick))
        for other, subscription in values.items():
            tally.check(helics.helicsInputGetDouble(subscription), traffic.value(other, tick))
    tally.end(number)


def main(number: int, ticks: int, areas: int, core: str, options: str) -> None:
    federate = join(number, core, options)
    if number == traffic.COORDINATOR:
        coordinate(federate, ticks, areas)
    else:
        simulate_area(federate, number, ticks, areas)
    helics.helicsFederateDisconnect(federate)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]), sys.argv[4], sys.argv[5])
