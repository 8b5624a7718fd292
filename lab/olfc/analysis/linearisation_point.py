"""The point at which the areas are linearised, and what is left out to make them smooth there.

Dead bands, ramp limits and a battery's charge are left out. A limit counts only if it holds its unit.
Exactly on a limit there is no derivative, so the point moves just inside it, where the unit responds.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from olfc.analysis.equilibrium import Equilibrium, UnitCommands, close_to
from olfc.analysis.steady_units import SteadyUnits
from olfc_agents.model import controllers, units
from olfc_agents.model.shared_arrays import as_slice
from olfc_agents.model.state import FIRST_CONTROLLER_STATE, OMEGA, ModelArrays
from olfc_agents.simulation.arrays import AreaArrays
from olfc_agents.simulation.build import build_arrays
from olfc_agents.simulation.compiled_models import compiled_models
from olfc_core.arrays import Floats
from olfc_core.kernel import columns
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario.controllers import Consensus, Sends
from olfc_core.scenario.wind import ConstantWind
from olfc_core.text import counted, listed

INWARDS = 1e-3
"""How far the point moves inside a limit, in p.u., or as a share of a power above 1 p.u."""
UNITS_NAMED = 5


def arrays_at(equilibrium: Equilibrium, configs: Sequence[AreaConfig]) -> AreaArrays:
    """The areas at that point."""
    ends = np.cumsum([len(config.area.units) for config in configs])
    steady = equilibrium.units
    powers = [part.tolist() for part in np.split(steady.power + _inwards(steady), ends[:-1])]
    compiled_models(configs)  # with the study's own wind, so that its run finds the same kernels
    arrays = build_arrays(
        [_starting_at(equilibrium, c, number) for number, c in enumerate(configs)], 1, powers
    )
    model, conditions = arrays.model, equilibrium.conditions
    areas = columns(model.areas)
    # No area can start with a frequency deviation, tripped units or lines, or any setpoint.
    model.states[:, OMEGA] = equilibrium.omega
    areas["now"]["self_susceptance"] = list(conditions.self_susceptance.values())
    online = [unit not in conditions.tripped[config.name] for config in configs for unit in config.area.units]
    columns(model.units)["now"]["online"] = online
    setpoints = _move_off_the_kinks(equilibrium, configs, model)
    for config, area, x, setpoint in zip(configs, areas, model.states, setpoints.tolist(), strict=True):
        states = controllers.KINDS.of(config.area.controller).equilibrium(config, setpoint)
        x[FIRST_CONTROLLER_STATE : area["first_unit_state"]] = states
    return arrays


def left_out(equilibrium: Equilibrium, configs: Sequence[AreaConfig]) -> Iterator[str]:
    """Notes on what the linearisation and the equilibrium leave out, if anything."""
    steady, found = equilibrium.units, []
    blocks = [block for config in configs for block in config.area.units.values()]
    for name, block, power in zip(steady.names, blocks, steady.power.tolist(), strict=True):
        parts = ["its dead band"] if block.dead_band else []
        if parts := parts + units.KINDS.of(block).left_out(block, power):
            found.append(f"for {name}, {listed(parts, last=' and ')}")
    if found[UNITS_NAMED:]:
        found[UNITS_NAMED:] = [f"and the like for {counted(len(found) - UNITS_NAMED, 'more unit')}"]
    if found:
        yield f"The linearisation leaves out: {'; '.join(found)}. A run can differ where one of these acts."
    yield from _where_consensus_stops(steady, configs)


def _where_consensus_stops(steady: UnitCommands, configs: Sequence[AreaConfig]) -> Iterator[str]:
    """Consensus does not integrate ω. It stops wherever none of its units answers ω."""
    priced = [config for config in configs if config.area.controller.sends is Sends.MARGINAL_COST]
    if not priced or not all(isinstance(config.area.controller, Consensus) for config in priced):
        return
    names = [config.name for config in priced]
    is_priced = np.isin([config.name for config in configs for _ in config.area.units], names)

    banded = np.array([block.dead_band > 0 for config in configs for block in config.area.units.values()])
    free = (steady.low < steady.command) & (steady.command < steady.high) & (steady.exactly_on_a_limit == 0)
    if (is_priced & banded).any() and not (is_priced & free & ~banded).any():
        yield (
            "Consensus senses the frequency only through the droop, and each unit that is free to answer "
            "has a dead band. So a run can settle anywhere within that band, and not at this steady state."
        )
    delta, power = np.array([(c.start.delta, c.start.power) for c in priced]).T
    if (is_priced & free).any() and not close_to(delta, power).any():
        yield (
            "Consensus senses the frequency only through the droop, and each of its areas starts with a "
            f"setpoint beyond its limit: {listed(names, 5)}. So a run can stay at those limits with a "
            "frequency deviation, and not reach this steady state. Put one more area under consensus, or "
            "use dapi."
        )


def _starting_at(equilibrium: Equilibrium, config: AreaConfig, number: int) -> AreaConfig:
    """The config of an area that starts in this equilibrium, in steady wind and with no delays to store."""
    area = config.area
    wind = area.wind and ConstantWind.model_construct(speed=equilibrium.conditions.wind[config.name])
    blocks = {name: units.KINDS.of(block).for_linearisation(block) for name, block in area.units.items()}
    start = {"power": float(equilibrium.power[number]), "voltage": float(equilibrium.grid.voltage[number])}
    return config.model_copy(
        update={
            "area": area.model_copy(
                update={"wind": wind} | (blocks if area.generator else {"named_units": blocks})
            ),
            "wind_record": None,
            "start": config.start.model_copy(update=start | {"angle": 0.0, "price": equilibrium.price}),
            "inbound": [link.model_copy(update={"horizon": 0}) for link in config.inbound],
        }
    )


def _inwards(steady: UnitCommands) -> Floats:
    """How far each unit moves off its limit, in p.u. Its states move too, so that it stays in equilibrium."""
    reach = np.minimum(INWARDS * np.maximum(1.0, np.abs(steady.command)), (steady.high - steady.low) / 2)
    return steady.exactly_on_a_limit * reach


def _move_off_the_kinks(
    equilibrium: Equilibrium, configs: Sequence[AreaConfig], model: ModelArrays
) -> Floats:
    """Change the units' records so that they are smooth about the point, and give the areas' setpoints there.

    Each dead band shrinks to one frequency. That leaves the droop with an offset, which places the command.
    """
    steady, records, areas = equilibrium.units, columns(model.units), columns(model.areas)
    inwards, ranges = _inwards(steady), areas["units"]
    setpoints = equilibrium.setpoint + inwards[ranges["start"]]
    targets = np.repeat(setpoints, ranges["stop"] - ranges["start"])
    band = np.clip(equilibrium.omega, records["band_low"], records["band_high"])
    for number in np.flatnonzero(ranges["stop"] - ranges["start"] > 1).tolist():
        plant, own = (
            SteadyUnits(configs[number], equilibrium.conditions, equilibrium.omega),
            as_slice(ranges[number]),
        )
        setpoints[number] = setpoint = _where_most_units_follow(plant, equilibrium.setpoint[number])
        targets[own] = plant.shares.targets(setpoint)
        records["offer"][own], areas["setpoint_offset"][number] = plant.shares.offers, plant.shares.offset
        band[own] += records["droop"][own] * (steady.command[own] + inwards[own] - plant.commands(setpoint))
    records["has_band"], records["band_low"], records["band_high"] = True, band, band
    lowest, highest = np.minimum(targets, steady.command), np.maximum(targets, steady.command)
    records["low"][(lowest > steady.low) & ~close_to(lowest, steady.low)] = -np.inf
    records["high"][(highest < steady.high) & ~close_to(highest, steady.high)] = np.inf
    return np.asarray(setpoints)


def _where_most_units_follow(plant: SteadyUnits, setpoint: float) -> float:
    """The setpoint, or one just beside it if a unit meets its limit exactly there."""
    scale = max(1.0, abs(setpoint))
    below, at, above = (plant.shares.within_limits(setpoint + side * 1e-6 * scale) for side in (-1, 0, 1))
    falling, rising = (np.abs(other - at) > 1e-12 * scale for other in (below, above))
    if (falling == rising).all():
        return setpoint
    return setpoint + INWARDS * scale * (1 if rising.sum() > falling.sum() else -1)
