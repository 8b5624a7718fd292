"""The governor models of a DYR file, each linearised at its machine's power, in p.u. of its MBASE."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from olfc.importers.machines import Governor
from olfc.importers.psse.dyr import with_names
from olfc.importers.psse.records import DataRecord

SHORTEST_LAG = 0.01
"""In seconds. It stands in for a lag of zero where a unit needs one."""
_IEEEG1 = "K T1 T2 T3 UO UC PMAX PMIN T4 K1 K2 T5 K3 K4 T6 K5 K6 T7 K7 K8"

Linearised = tuple[Governor | None, float]
"""A governor, and the damping that its turbine adds. A governor with a gain of zero counts as none."""


def _tgov1(record: DataRecord, power: float) -> Linearised:
    record = with_names(record, "R T1 VMAX VMIN T2 T3 Dt")
    lead, lags = Polynomial([1, record.not_negative("T2")]), _times(record, "T1 T3")
    governor = _governor(1 / record.positive("R"), _limits(record, "VMIN", "VMAX"), lead, lags)
    return governor, record.not_negative("Dt")


def _gast(record: DataRecord, power: float) -> Linearised:
    """In a steady state the temperature control holds the power at or below the load limit AT."""
    record = with_names(record, "R T1 T2 T3 AT KT VMAX VMIN Dt")
    low, high = _limits(record, "VMIN", "VMAX")
    limits = low, min(high, record.number("AT"))
    governor = _governor(1 / record.positive("R"), limits, Polynomial([1]), _times(record, "T1 T2"))
    return governor, record.not_negative("Dt")


def _ieesgo(record: DataRecord, power: float) -> Linearised:
    """K2 is the share of the power that comes after the reheater, and K3 the last stage's share of that."""
    record = with_names(record, "T1 T2 T3 T4 T5 T6 K1 K2 K3 PMAX PMIN")
    if not record.not_negative("K1"):
        return None, 0.0
    reheated, last = record.not_negative("K2"), record.not_negative("K3")
    shares = 1 - reheated, reheated * (1 - last), reheated * last
    steam, stages = _steam_turbine(shares, _times(record, "T4 T5 T6"))
    numerator, lags = steam * Polynomial([1, record.not_negative("T2")]), _times(record, "T1 T3") + stages
    return _governor(record.number("K1"), _limits(record, "PMIN", "PMAX"), numerator, lags), 0.0


def _hygov(record: DataRecord, power: float) -> Linearised:
    """With the head at 1 p.u., the gate and the flow are both q = P/At + qNL. Around that,

    gate = (1 + Tr s) / (R (1 + Tg s) (1 + Tr (1 + r/R) s + Tr Tf r/R s²)) · −Δω
    P = At (1 − (q − qNL) Tw s) / (1 + ½ q Tw s) · gate

    The `hydro` unit has two lags fewer. Both are short, so they are added to that of its governor.
    """
    record = with_names(record, "R r Tr Tf Tg VELM GMAX GMIN Tw At Dturb qNL")
    droop, temporary, reset = record.positive("R"), record.not_negative("r"), record.positive("Tr")
    turbine_gain, no_load, water = (
        record.positive("At"),
        record.not_negative("qNL"),
        record.not_negative("Tw"),
    )
    useful_flow = max(power, 0) / turbine_gain
    short_lag = min(record.not_negative("Tf"), reset) * temporary / (droop + temporary)
    keys = {
        "governor_time_constant": record.not_negative("Tg") + short_lag + no_load * water / 2,
        "reset_time": reset,
        "transient_time_constant": reset * (1 + temporary / droop) - short_lag,
        "water_time": useful_flow * water,
    }
    keys = {key: float(f"{max(seconds, SHORTEST_LAG):.6g}") for key, seconds in keys.items()}
    delay = sum(keys.values()) - 2 * keys["reset_time"] + keys["water_time"] / 2
    low, high = (turbine_gain * (gate - no_load) for gate in _limits(record, "GMIN", "GMAX"))
    rocof = abs(record.number("VELM")) * (temporary or droop)  # at first the gate moves by −Δω/r
    governor = Governor(
        turbine_gain / droop,
        (low, high),
        {"kind": "hydro", **keys},
        max(delay, SHORTEST_LAG),
        (-rocof, rocof),
    )
    return governor, record.not_negative("Dturb") * (useful_flow + no_load)


def ieeeg1_record(record: DataRecord) -> DataRecord:
    """JBUS and M name the low-pressure machine of a cross-compound unit. Some programs leave them out."""
    has_second_machine = len(record.fields) - 3 != len(_IEEEG1.split())
    return with_names(record, f"JBUS M {_IEEEG1}" if has_second_machine else _IEEEG1)


def ieeeg1_shaft(record: DataRecord, *, low_pressure: bool = False) -> Governor | None:
    """The governor and the four steam stages, as one shaft sees them. None if it gets no steam."""
    record = ieeeg1_record(record)
    high, low = ([record.not_negative(f"K{n}") for n in range(first, 9, 2)] for first in (1, 2))
    shares, total = low if low_pressure else high, sum(high) + (sum(low) if record.whole("JBUS", 0) else 0)
    if not sum(shares) or not record.not_negative("K"):
        return None
    steam, stages = _steam_turbine(shares, _times(record, "T4 T5 T6 T7"))
    numerator = steam * Polynomial([1, record.not_negative("T2")])
    whole = _governor(
        record.number("K"), _limits(record, "PMIN", "PMAX"), numerator, _times(record, "T1 T3") + stages
    )
    opening, closing = (abs(record.number(name)) / whole.gain for name in ("UO", "UC"))
    return scaled(replace(whole, rocof_limits=(-opening, closing)), sum(shares) / total)


def scaled(governor: Governor, factor: float) -> Governor:
    low, high = governor.limits
    return replace(governor, gain=factor * governor.gain, limits=(factor * low, factor * high))


def _steam_turbine(shares: Sequence[float], times: list[float]) -> tuple[Polynomial, list[float]]:
    """The numerator and the lags of stages in series, each of which gives a share of the power."""
    lags = times[: np.flatnonzero(shares)[-1] + 1]
    numerator = Polynomial([0])
    for lag, share in zip(lags, shares, strict=False):  # over the common denominator
        numerator = numerator * Polynomial([1, lag]) + share / sum(shares)
    return numerator, lags


def _times(record: DataRecord, names: str) -> list[float]:
    return [record.not_negative(name) for name in names.split()]


def _limits(record: DataRecord, low: str, high: str) -> tuple[float, float]:
    if record.number(low) > record.number(high):
        raise record.error(f"{low} is above {high}. Check the order of the values")
    return record.number(low), record.number(high)


def _governor(
    gain: float, limits: tuple[float, float], numerator: Polynomial, times: Sequence[float]
) -> Governor:
    """numerator(s) over a lag for each time. It becomes a `turbine_governor` if it has that form."""
    coefficients: list[float] = numerator.trim().coef.astype(float).tolist()
    lags, lead = sorted(filter(None, times)), sum(coefficients[1:2])
    if len(coefficients) == 2 and lead in lags:
        lags.remove(lead)
        coefficients, lead = [1.0], 0.0
    lags = sorted(lags + [SHORTEST_LAG] * (len(coefficients) - len(lags)))
    delay, keys = max(sum(lags) - lead, SHORTEST_LAG), dict[str, Any]()
    has_reheater = bool(lead) or len(lags) == 3
    if len(coefficients) > 2 or len(lags) > 3 or lead > lags[-1]:
        stages: list[dict[str, Any]] = [{"denominator": [lag, 1]} for lag in lags]
        if len(coefficients) > 1:
            stages[-1] = {"numerator": coefficients[::-1]} | stages[-1]
        return Governor(gain, limits, {"kind": "transfer_function", "stages": stages}, delay)
    if has_reheater:
        reheat = lags.pop()
        keys = {"reheat_time_constant": reheat, "reheat_fraction": lead / reheat}
    turbine = dict(zip(("time_constant", "governor_time_constant"), lags[::-1], strict=False))
    return Governor(gain, limits, turbine | keys, delay)


ONE_SHAFT: dict[str, Callable[[DataRecord, float], Linearised]] = {
    "TGOV1": _tgov1,
    "GAST": _gast,
    "IEESGO": _ieesgo,
    "HYGOV": _hygov,
}
