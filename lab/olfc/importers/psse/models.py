"""Sorts the records of a DYR file: each machine's generator model and governor, and what is left out."""

import re
from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

from olfc.importers.notes import Notes
from olfc.importers.psse.dyr import model_of, read_dyr
from olfc.importers.psse.governors import ieeeg1_record
from olfc.importers.psse.records import DataRecord, as_number
from olfc_core.errors import InputError
from olfc_core.text import listed

MachineKey = tuple[int, str]
"""A bus number and an ID."""


class Role(Enum):
    GENERATOR = auto()
    CONVERTER = auto()
    """A generator without a rotor that turns with the grid, such as a wind or solar plant."""
    GOVERNOR = auto()
    OTHER = auto()
    UNKNOWN = auto()


# How the names in PSS/E's library begin. The first role that fits holds.
_ROLES = {
    Role.GENERATOR: r"GEN(?!CURT)|CGEN|CIM[TW]|FRECHG",
    Role.CONVERTER: r"REGC|REGFM|WT[1-4]G|PVGU|PVD|DER_?A|CSVGN|CSTAT|CBEST|CDSMS|GEWTG|GEPVG|PLBVF",
    Role.GOVERNOR: r".*GOV|GAST|IEEEG|IEESGO|WSIEG|WSHY|HYG|H6[BE]|CRCMG|URGS|URCSC|TURCZ|TWDM|IVOGO|WPIDH",
    Role.OTHER: (
        r"ES[ADSU]|EX|IEEE[TXV]|IEET|IEEX|SCRX|SEXS|[AD]C[0-9]|ST[0-9]|REX|URST|URHID|BBSEX|BUDCZ|CELIN|EMAC"
        r"|IVOEX|PSS|STAB|IEEEST|IEE2ST|PTIST|OSTB|IVOST|BEPSS|SYNAX|COMP|REMCMP|CCOMP|MAXEX|MNLEX|UEL|OEL|SCL"
        r"|LCFB|REEC|REPC|REAX|PLNT|WT[0-9TDAPG]|PVEU|PANEL|IRRAD|GEWT|[VF][TR][GQ][DT]|FRQ|VTG|LOEXR|GENCURT"
        r"|(IEEL|LDFR|CLOD|CIM[56]|CMLD|ACMT|LDSH|LDS3|LDST|DLSH|LVSH|LVS3|UVUF)|USR(LOD|REL|MSC|BUS|SWS|DCL|FCT|AUX)"
        r"|TOGGLE|FAULT|ALTER|BUSFREQ"
    ),
}
_USER_ROLES = {"1": Role.GENERATOR, "5": Role.GOVERNOR, "101": Role.CONVERTER}


@dataclass
class MachineModels:
    """The records of one machine."""

    generator: DataRecord | None = None
    governor: DataRecord | None = None


def role_of(record: DataRecord) -> Role:
    if record.text("MODEL").upper() == "USRMDL":
        return _USER_ROLES.get(record.text("USER_TYPE"), Role.OTHER)
    if as_number(record.text("BUS")) is None:
        return Role.OTHER
    return next((role for role, start in _ROLES.items() if re.match(start, model_of(record))), Role.UNKNOWN)


def key_of(record: DataRecord, bus: str = "BUS", identifier: str = "ID") -> MachineKey:
    return abs(record.whole(bus)), record.identifier(identifier)


def low_pressure_machine(governor: DataRecord) -> MachineKey | None:
    """The second machine of a cross-compound unit."""
    if model_of(governor) == "IEEEG1" and (record := ieeeg1_record(governor)).whole("JBUS", 0):
        return key_of(record, "JBUS", "M")
    return None


def read_models(
    path: Path, raw: Path, machines: list[MachineKey], notes: Notes
) -> dict[MachineKey, MachineModels]:
    """The models of each machine of a RAW file. An unknown one counts as its governor, if it has none."""
    found = {key: MachineModels() for key in machines}
    left_out: Counter[str] = Counter()
    records = [(record, role_of(record)) for record in read_dyr(path)]
    for record, role in sorted(records, key=lambda entry: entry[1] is Role.UNKNOWN):
        if role is Role.UNKNOWN:
            own = found.get(key_of(record))
            is_free = (
                own and not own.governor and not (own.generator and role_of(own.generator) is Role.CONVERTER)
            )
            role = Role.GOVERNOR if is_free else Role.OTHER
        if role is Role.OTHER:
            left_out[model_of(record)] += 1
            continue
        slot = "governor" if role is Role.GOVERNOR else "generator"
        for key in filter(None, (key_of(record), low_pressure_machine(record))):
            if key not in found:
                others = [f"'{identifier}'" for bus, identifier in machines if bus == key[0]]
                has = f"only {listed(others, last=' and ')}" if others else "none"
                raise record.error(
                    f"there is a machine '{key[1]}' at bus {key[0]}, where {raw} has {has}. So the two "
                    "files do not fit. Give the DYR file of this case, or remove the record"
                )
            if earlier := getattr(found[key], slot):
                raise record.error(
                    f"machine '{key[1]}' at bus {key[0]} gets a second {slot}, after that in line "
                    f"{earlier.line}. Remove one"
                )
            setattr(found[key], slot, record)
    if not any(own.generator or own.governor for own in found.values()):
        raise InputError(f"{path} has no model of any machine of {raw}. Give the DYR file of this case.")
    if left_out:
        notes.left_out.append(
            f"Exciters, stabilisers and other models, with the number of records: {tally(left_out)}."
        )
    return found


def tally(models: Counter[str]) -> str:
    return ", ".join(f"{model} ({count:,})" for model, count in sorted(models.items()))
