"""The true value of each signal, by its name: `area1.omega`, or `area1.store.charge`."""

import unicodedata
from collections.abc import Callable
from functools import cached_property, partial

from olfc_agents.model.shared_arrays import as_slice
from olfc_agents.model.state_layout import StateLayout
from olfc_agents.plugins import InputTable, PlugInMemory
from olfc_agents.plugins.input_table import InputReader
from olfc_agents.simulation import step
from olfc_agents.simulation.area_group import AreaGroup
from olfc_core.errors import InputError
from olfc_core.kernel import columns, compiled_for
from olfc_core.text import shorten, suggest

_MEASURED = ("omega", "outflow", "power", "load", "voltage")


class Signals:
    """Of the present tick, whose couplings the areas must have."""

    def __init__(self, areas: AreaGroup) -> None:
        self._areas = areas
        self._readers: dict[str, Callable[[], float]] = {}

    def read(self, name: str) -> float:
        if not (isinstance(name, str) and name in self._readers):
            name = self._find(unicodedata.normalize("NFC", str(name)))
        return float(self._readers[name]())

    def _find(self, name: str) -> str:
        """Only the areas that are asked for get readers. The name of an area may have dots."""
        names = [config.name for config in self._areas.configs]
        owners = [number for number, area in enumerate(names) if f"{name}.".startswith(f"{area}.")]
        found = {
            f"{names[number]}.{signal}": reader
            for number in owners
            for signal, reader in self._readers_of(number).items()
        }
        self._readers |= found
        if name in found:
            return name
        advice = (
            suggest(name, found, "signals there") if found else suggest(name.split(".")[0], names, "areas")
        )
        raise InputError(f'There is no signal "{shorten(name)}". Write it as in {names[0]}.omega. {advice}')

    def _readers_of(self, number: int) -> dict[str, Callable[[], float]]:
        arrays, config = self._areas.arrays, self._areas.configs[number]
        memory = PlugInMemory(arrays.model, arrays.buffers, arrays.couplings, arrays.outgoing)
        table = InputTable(memory, [number], config.clock.step)
        inputs = InputReader(config, table, number)

        def measured(signal: str) -> float:
            table.update(self._areas.tick)
            return float(getattr(inputs.measure(), signal))

        signals = (*_MEASURED, "wind_speed") if config.area.wind else _MEASURED
        readers: dict[str, Callable[[], float]] = {signal: partial(measured, signal) for signal in signals}
        readers["ace"] = lambda: self._true_error(arrays, number, measured("outflow"))
        layout = StateLayout(config.area)
        for place in range(layout.first_unit_state, len(layout.states)):
            readers[layout.states[place]] = partial(arrays.model.states.item, number, place)
        # A unit's power is what it gives to the grid, also if it has a state of that name.
        units = columns(arrays.model.units)[as_slice(columns(arrays.model.areas)[number]["units"])]
        for place, unit in enumerate(config.area.units):
            readers[f"{unit}.power"] = partial(units["generation"]["power"].item, place)
        return readers

    @cached_property
    def _true_error(self) -> Callable[..., float]:
        return compiled_for(step.true_error, self._areas.arrays, 0, 0.0)
