"""What a checkpoint keeps of an area, and how one of an earlier version is brought up to date."""

from typing import Any

import numpy as np

from olfc_agents.links.channel import CHANNEL, EFFECTS
from olfc_agents.model.shared_arrays import as_slice
from olfc_agents.model.state_layout import StateLayout
from olfc_agents.simulation.arrays import AreaArrays
from olfc_core.kernel import columns
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.runs.checkpoints import SavedState

_EFFECTS_WITH_STATE = [name for name in EFFECTS if "now" in (CHANNEL[name].names or ())]
_EFFECTS_WITH_MEMORY = [name for name in EFFECTS if "memory" in (CHANNEL[name].names or ())]


def changing_parts(arrays: AreaArrays, config: AreaConfig, number: int) -> dict[str, np.ndarray[Any, Any]]:
    """Views of all the memory that changes in an area, under their keys in a checkpoint."""
    model, buffers, areas = arrays.model, arrays.buffers, columns(arrays.model.areas)
    own_links = as_slice(areas[number]["links"])
    links, x = columns(buffers.links)[own_links], model.states[number]
    slots, calendar = _joined(links["slots"]), _joined(links["calendar"])
    return {
        **{
            f"states/{name}": x[place : place + 1]
            for place, name in enumerate(StateLayout(config.area).states)
        },
        **{f"effects/{name}": links["channel"][name]["now"] for name in _EFFECTS_WITH_STATE},
        **{
            f"effects/{name}/{link}": model.tables[start:stop]
            for name in _EFFECTS_WITH_MEMORY
            for link, (start, stop) in enumerate(links["channel"][name]["memory"].tolist())
            if start < stop
        },
        **({"true_values": buffers.true_values[slots]} if links["is_attacked"].any() else {}),
        "area": areas["now"][number : number + 1],
        "units": columns(model.units)["now"][as_slice(areas[number]["units"])],
        "outgoing": arrays.outgoing[number],
        "links": links["now"],
        "held": buffers.held[own_links],
        "slots": columns(buffers.slots)[slots],
        "values": buffers.values[slots],
        "calendar": buffers.calendar[calendar],
    }


def _joined(ranges: np.ndarray[Any, Any]) -> slice:
    return slice(ranges["start"][0], ranges["stop"][-1]) if len(ranges) else slice(0)


_MACHINE_IN_VERSION_1 = ("i_ds", "i_qs", "i_dr", "i_qr", "rotor_speed")
_GENERATORS_IN_VERSION_1 = {
    "turbine_governor": ("power", "valve"),
    "dfig": _MACHINE_IN_VERSION_1,
    "wind_farm": (*_MACHINE_IN_VERSION_1, "pitch"),
}


def from_version_1(config: AreaConfig, saved: SavedState) -> SavedState:
    """Version 1 had the states in the area's record, those of its one generator as six unnamed numbers."""
    area, links = dict(saved["area"]), dict(saved["links"])
    states = {name: area.pop(name) for name in ("angle", "omega", "voltage")}
    states["controller.delta"], generator = area.pop("delta"), area.pop("generator")
    for place, name in enumerate(_GENERATORS_IN_VERSION_1[config.area.units["generator"].kind]):
        states[f"generator.{name}"] = generator[8 * place : 8 * (place + 1)]
    moved = {"units": {"online": area.pop("online")}, "effects/loss": {"bad": links.pop("bad")}}
    return (
        saved | {"area": area, "links": links} | moved | {f"states/{name}": x for name, x in states.items()}
    )
