"""The optimal dispatch: the powers that cover a load at the least total cost."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from olfc_coordinator.equilibrium.conditions import Conditions, conditions_at
from olfc_core.arrays import Floats
from olfc_core.errors import Key, ScenarioError
from olfc_core.kernel import Records, columns, kernel, pack
from olfc_core.offers import Offer as Offer
from olfc_core.offers import clear as clear
from olfc_core.study import Study


class Dispatch(NamedTuple):
    """The optimum of some offers: their common marginal cost, their total cost, and each power in p.u."""

    price: float
    cost: float
    power: Floats


@kernel
def cost_at(offer: Offer, power: float) -> float:
    return (offer.q * power / 2 + offer.z) * power + offer.c


@kernel
def total_cost(offers: Records[Offer]) -> float:
    total = 0.0
    for index in range(len(offers)):
        total += cost_at(offers[index], offers[index].power)
    return total


def optimal_dispatch(offers: Sequence[Offer], load: float) -> Dispatch:
    """The price, the cost and the powers. Without offers the price is zero."""
    records = pack(Offer, offers)
    price = clear(records, load) if offers else 0.0
    return Dispatch(price, total_cost(records), columns(records)["power"].copy())


class Schedule(NamedTuple):
    """The optimum of a study, with the power of each area in p.u."""

    price: float
    cost: float
    power: dict[str, float]


def fixed_powers(study: Study) -> dict[str, float]:
    """An area without a cost stays out of the dispatch: it is scheduled at its `power` or starting load."""
    areas = {name: area for name, area in study.scenario.areas.items() if area.objective is None}
    load = conditions_at(study).load if areas else {}
    return {name: load[name] if area.power is None else area.power for name, area in areas.items()}


def limits_of(study: Study, name: str, conditions: Conditions, *, sustained: bool) -> tuple[float, float]:
    """An area's lowest and highest power, in p.u. `sustained` asks for the exact limit, not the nominal."""
    area, wind, tripped = study.scenario.areas[name], conditions.wind[name], conditions.tripped[name]
    low, high = area.steady_limits(wind, tripped) if sustained else area.nominal_limits(wind, tripped)
    return float(low), float(high)


def schedule(
    study: Study,
    conditions: Conditions,
    *,
    sustained: bool = False,
    actual: Mapping[str, float] | None = None,
) -> Schedule:
    """The optimum. An area without a cost gives its `actual` power, if that is known."""
    fixed, offers = fixed_powers(study), dict[str, Offer]()
    for name, area in study.scenario.areas.items():
        low, high = limits_of(study, name, conditions, sustained=sustained)
        if cost := area.objective:
            offers[name] = Offer(cost.q, cost.z, cost.c, low, high)
        elif actual:
            fixed[name] = actual[name]
        elif conditions.tripped[name]:
            fixed[name] = min(max(fixed[name], low), high)
        elif not low - _slack(low) <= fixed[name] <= high + _slack(high):
            key = ("areas", name, "load" if area.power is None else "power")
            source = "its generator gives" if area.generator else "its units give"
            cause = f"it is scheduled at {fixed[name]:g} p.u., but {source}"
            raise _refusal(study, key, f"{cause} {_bound(fixed[name], low, high)}", [name])
    load, scheduled = sum(conditions.load.values()), sum(fixed.values())
    least = scheduled + sum(offer.low for offer in offers.values())
    most = scheduled + sum(offer.high for offer in offers.values())
    if not least - _slack(load) <= load <= most + _slack(load):
        raise _imbalance(study, conditions, least, most)
    optimum = optimal_dispatch(list(offers.values()), load - scheduled)
    power = fixed | dict(zip(offers, optimum.power.tolist(), strict=True))
    return Schedule(optimum.price, optimum.cost, {name: power[name] for name in study.scenario.areas})


def _slack(power: float) -> float:
    """What rounding may leave of a sum of powers, in p.u."""
    return 1e-12 * max(1.0, abs(power))


def _imbalance(study: Study, conditions: Conditions, least: float, most: float) -> ScenarioError:
    areas, load = study.scenario.areas, sum(conditions.load.values())
    given = [name for name, area in areas.items() if area.power is not None]
    if given and all(area.objective is None for area in areas.values()):
        return ScenarioError(
            ("areas", given[-1], "power"),
            f"there is no steady state: the scheduled powers add up to {most:.13g} p.u., and the loads to "
            f"{load:.13g}. Make them equal, or give an area a cost so that it covers the rest",
        )
    heaviest = max(conditions.load, key=lambda name: conditions.load[name])
    cause = f"the loads add up to {load:g} p.u., but the generators give {_bound(load, least, most)}"
    return _refusal(study, ("areas", heaviest, "load"), cause, areas)


def _bound(power: float, low: float, high: float) -> str:
    return f"at most {high:g}" if power > high else f"at least {low:g}"


def _refusal(study: Study, key: Key, cause: str, names: Iterable[str]) -> ScenarioError:
    windy = any(study.scenario.areas[name].is_limited_by_wind for name in names)
    others = ", the limits or the wind" if windy else " or the limits"
    return ScenarioError(key, f"there is no steady state: {cause}. Change the {key[-1]}{others}")
