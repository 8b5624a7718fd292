"""The machines in service, from their records in the RAW file and their models in the DYR file."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from olfc.importers.machines import (
    TYPICAL_DAMPING,
    TYPICAL_GOVERNOR,
    TYPICAL_INERTIA,
    TYPICAL_MACHINE,
    TYPICAL_REACTANCE,
    Governor,
    Machine,
)
from olfc.importers.notes import Notes
from olfc.importers.psse import governors
from olfc.importers.psse.dyr import model_of, with_names
from olfc.importers.psse.models import (
    MachineKey,
    MachineModels,
    Role,
    key_of,
    low_pressure_machine,
    read_models,
    role_of,
    tally,
)
from olfc.importers.psse.raw import RawFile
from olfc.importers.psse.records import DataRecord
from olfc_core.text import counted, listed

_ROUND_ROTOR = "T'do T''do T'qo T''qo H D Xd Xq X'd X'q X''d Xl S(1.0) S(1.2)"
_SALIENT_POLE = "T'do T''do T''qo H D Xd Xq X'd X''d Xl S(1.0) S(1.2)"
_GENERATORS = {
    "GENCLS": "H D",
    **dict.fromkeys(("GENROU", "GENROE"), _ROUND_ROTOR),
    **dict.fromkeys(("GENSAL", "GENSAE"), _SALIENT_POLE),
}
_KNOWN = {*_GENERATORS, *governors.ONE_SHAFT, "IEEEG1"}
_TYPICAL_LOADING = 0.8  # of a machine whose MBASE is below its power, and so cannot be its rating
_MOST_NAMED = 100


class MachineReader:
    """Builds the machines, and collects what the report has to say of them."""

    def __init__(self, raw: RawFile, dynamics: Path | None, reactance: float | None, notes: Notes) -> None:
        self._raw, self._dynamics, self._reactance, self._notes = raw, dynamics, reactance, notes
        self._records: dict[MachineKey, DataRecord] = {}
        for record in raw["generator"]:
            if self._records.setdefault(key_of(record, "I"), record) is not record:
                raise record.error("the bus and the ID are those of an earlier machine. Give it its own ID")
        self._models = read_models(dynamics, raw.path, list(self._records), notes) if dynamics else {}
        self._used: Counter[str] = Counter()
        self._warned: dict[str, list[MachineKey]] = defaultdict(list)
        self._has_typical_reactance = False

    def read(self) -> tuple[list[Machine], list[tuple[int, float]]]:
        """The machines, and the bus and the power of each plant behind a converter."""
        raw, machines, converters, stopped = self._raw, [], [], 0
        for key, record in self._records.items():
            bus, models = raw.bus_of(record), self._models.get(key, MachineModels())
            if not (record.is_on() and raw.is_live(bus)):
                stopped += 1
            elif models.generator and role_of(models.generator) is Role.CONVERTER:
                converters.append((bus, record.number("PG", 0) / raw.base_mva))
                self._warn(
                    key,
                    f"{model_of(models.generator)} became a constant power, with no inertia",
                )
            else:
                machines.append(self._machine(key, bus, models))
        if stopped:
            self._notes.left_out.append(f"{counted(stopped, 'machine')} out of service.")
        self._report(machines)
        return machines, converters

    def _machine(self, key: MachineKey, bus: int, models: MachineModels) -> Machine:
        record = self._records[key]
        power, rating = record.number("PG", 0) / self._raw.base_mva, self._rating(key)
        typical_rating = rating if abs(power) <= rating else abs(power) / _TYPICAL_LOADING
        if self._raw.bus(bus).whole("IDE", 1) == 1:
            self._warn(
                key, "PSS/E does not run a machine at a load bus (IDE 1). Here it runs unless STAT is 0"
            )
        if dynamic := self._generator(key, models.generator):
            inertia, damping, reactance = dynamic
        else:
            reactance = TYPICAL_REACTANCE if self._reactance is None else self._reactance
            rating, inertia, damping = typical_rating, TYPICAL_INERTIA, TYPICAL_DAMPING
            self._has_typical_reactance = True
            cause = (
                f"{model_of(models.generator)} is not known" if models.generator else "No generator record"
            )
            self._warn(
                key, f"{cause}, so typical values stand in: {TYPICAL_MACHINE}, X'd = {reactance:g} p.u."
            )
        governor, turbine_damping = self._governor(key, models, power, typical_rating)
        if governor:
            governor = self._with_room(key, governor, power)
        name = re.sub(r"[^A-Z0-9]", lambda match: f"x{ord(match.group()):x}", key[1][:8])
        names = [model_of(model) for model in (models.generator, models.governor) if model]
        return Machine(
            name=f"g{key[0]}_{name}",
            bus=bus,
            rating=rating,
            power=power,
            inertia=inertia * rating,
            damping=damping * rating + turbine_damping,
            reactance=(reactance + record.not_negative("XT", 0)) / rating,
            governor=governor,
            models=", ".join(n if n in _KNOWN else f"typical values for {n}" for n in names)
            or "typical values",
        )

    def _rating(self, key: MachineKey) -> float:
        """MBASE in p.u."""
        return (self._records[key].not_negative("MBASE", 0) or self._raw.base_mva) / self._raw.base_mva

    def _generator(self, key: MachineKey, record: DataRecord | None) -> tuple[float, float, float] | None:
        """H, D and X'd on MBASE. None without a model that is known."""
        if record is None or (model := model_of(record)) not in _GENERATORS:
            return None
        self._used[model] += 1
        record = with_names(record, _GENERATORS[model])
        if record.number("H") == 0:
            raise record.error(
                "H is 0, which makes an infinite bus. That would hold the frequency whatever the load does. "
                "Give it the inertia of the grid that it stands for"
            )
        reactance = (
            self._records[key].not_negative("ZX", 1.0) if model == "GENCLS" else record.positive("X'd")
        )
        return record.positive("H"), record.not_negative("D"), reactance

    def _governor(
        self, key: MachineKey, models: MachineModels, power: float, typical_rating: float
    ) -> tuple[Governor | None, float]:
        """The governor and the turbine's damping, on the case's base."""
        record, rating = models.governor, self._rating(key)
        if record is None and (models.generator or power <= 0):
            return None, 0.0
        model = model_of(record) if record else ""
        if record and model == "IEEEG1":
            self._used[model] += 1
            shafts = [key_of(record), *filter(None, [low_pressure_machine(record)])]
            governor = governors.ieeeg1_shaft(record, low_pressure=key != shafts[0])
            return governor and governors.scaled(governor, sum(map(self._rating, shafts))), 0.0
        if record and model in governors.ONE_SHAFT:
            self._used[model] += 1
            governor, damping = governors.ONE_SHAFT[model](record, power / rating)
            return governor and governors.scaled(governor, rating), damping * rating
        cause = f"{model} is not known" if record else "No governor record"
        self._warn(key, f"{cause}, so a typical governor stands in: {TYPICAL_GOVERNOR}")
        low, high = (self._records[key].number(name, 0) / self._raw.base_mva for name in ("PB", "PT"))
        low, high = min(max(low, 0.0), power), high if power <= high > 0 else typical_rating
        return Governor.typical(typical_rating, (low, min(high, typical_rating))), 0.0

    def _with_room(self, key: MachineKey, governor: Governor, power: float) -> Governor | None:
        """The run must start in equilibrium. None if the limits let the power go nowhere."""
        low, high = governor.limits
        if not low - 1e-9 <= power <= high + 1e-9:
            self._warn(key, "PG is beyond a limit of the governor, so that limit was moved to PG")
        low, high = min(low, power), max(high, power)
        return replace(governor, limits=(low, high)) if high - low > 1e-8 else None

    def _warn(self, key: MachineKey, cause: str) -> None:
        self._warned[cause.removesuffix(".")].append(key)

    def _report(self, machines: list[Machine]) -> None:
        notes = self._notes
        if self._used:
            notes.read.append(f"Models, with the number of machines in service: {tally(self._used)}.")
            notes.left_out.append(
                "The governors' rate limits. Within its power limits, each governor is linear."
            )
        if fixed := sum(not machine.governor for machine in machines):
            notes.read.append(f"Without a governor, and so at constant power: {counted(fixed, 'machine')}.")
        if not self._dynamics:
            notes.warnings.append(
                "No DYR file was given. To use the case's own dynamics, add --dynamics CASE.dyr."
            )
        for cause, keys in self._warned.items():
            named = listed([f"bus {bus} '{identifier}'" for bus, identifier in keys], _MOST_NAMED)
            notes.warnings.append(f"{cause}. This holds for {counted(len(keys), 'machine')}: {named}.")
        if self._reactance is not None and not self._has_typical_reactance:
            notes.warnings.append("--machine-reactance has no effect: the case gives that of every machine.")
