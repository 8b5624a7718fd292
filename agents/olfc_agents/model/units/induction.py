"""The doubly fed induction machine that both wind generators share: the paper's equations as printed."""

import math
from typing import Any, NamedTuple

from olfc_core.kernel import kernel
from olfc_core.scenario.units import InductionMachine

ROTOR_VOLTAGES = ("v_dr", "v_qr")
COLUMNS = ("rotor_speed", "i_ds", "i_qs", "i_dr", "i_qr", *ROTOR_VOLTAGES)


class MachineStates(NamedTuple):
    """The stator and rotor currents and the rotor speed f_r, all in p.u."""

    i_ds: float
    i_qs: float
    i_dr: float
    i_qr: float
    rotor_speed: float


class Windings:
    """What the currents' equations read. The last three are worked out once, as divisions are slow."""

    rs: float
    rr: float
    xs: float
    xr: float
    xm: float
    terminal_voltage: float
    leakage: float
    """K = Xs Xr − Xm², in p.u.², which is small where the windings leak little flux."""
    current_gain: float
    """ω_b/K, from the voltages to the rates of the currents."""
    voltage_per_rate: float
    """K/(ω_b Xs), the rotor voltage that changes a rotor current by 1 p.u./s."""


def keys_of(m: InductionMachine) -> dict[str, Any]:
    """Those of the block, and those that `Windings` adds."""
    k = m.xs * m.xr - m.xm * m.xm
    gains = {"current_gain": m.base_speed / k, "voltage_per_rate": k / (m.base_speed * m.xs)}
    return vars(m) | {"leakage": k} | gains


@kernel
def electrical_torque(m: InductionMachine, x: MachineStates) -> float:
    """Te, in p.u."""
    return m.xm * (x.i_ds * x.i_qr - x.i_qs * x.i_dr)


@kernel
def acceleration(m: InductionMachine, x: MachineStates, shaft_torque: float) -> float:
    """The rate of change of the rotor speed, in p.u./s."""
    return (shaft_torque - electrical_torque(m, x)) / (2 * m.inertia)


@kernel
def current_rates(
    m: Windings, x: MachineStates, v_dr: float, v_qr: float
) -> tuple[float, float, float, float]:
    """The rates of i_ds, i_qs, i_dr and i_qr under two rotor voltages."""
    k, vt, gain = m.leakage, m.terminal_voltage, m.current_gain
    stator, rotor = k + m.xm**2 * x.rotor_speed, k - m.xs * m.xr * x.rotor_speed
    to_stator, to_rotor = m.xm * m.xr * x.rotor_speed, m.xs * m.xm * x.rotor_speed
    ds = -m.rs * m.xr * x.i_ds + stator * x.i_qs + m.rr * m.xm * x.i_dr + to_stator * x.i_qr + m.xr * vt
    qs = -stator * x.i_ds - m.rs * m.xr * x.i_qs - to_stator * x.i_dr + m.rr * m.xm * x.i_qr
    dr = m.rs * m.xm * x.i_ds - to_rotor * x.i_qs - m.rr * m.xs * x.i_dr + rotor * x.i_qr - m.xm * vt
    qr = to_rotor * x.i_ds + m.rs * m.xm * x.i_qs - rotor * x.i_dr - m.rr * m.xs * x.i_qr
    return (
        gain * (ds - m.xm * v_dr),
        gain * (qs - m.xm * v_qr),
        gain * (dr + m.xs * v_dr),
        gain * (qr + m.xs * v_qr),
    )


@kernel
def voltages_for(m: Windings, x: MachineStates, a_d: float, a_q: float) -> tuple[float, float]:
    """The rotor voltages that make i_dr' = a_d and i_qr' = a_q."""
    _, _, h_dr, h_qr = current_rates(m, x, 0.0, 0.0)
    return (a_d - h_dr) * m.voltage_per_rate, (a_q - h_qr) * m.voltage_per_rate


def equilibrium(m: InductionMachine, torque: float, i_qr: float, rotor_speed: float) -> MachineStates:
    """The machine in equilibrium with this torque and this i_qr.

    With a constant stator flux, i_qs is linear in i_ds and Te = Rs (i_ds² + i_qs²) − Vt i_ds.
    Of the two roots, the small current is the one at which a machine works.
    """
    slope, offset = m.rs / m.xs, -(m.terminal_voltage + m.xm * i_qr) / m.xs
    a, b = m.rs * (1 + slope * slope), 2 * m.rs * slope * offset - m.terminal_voltage
    c = m.rs * offset * offset - torque
    if not (b < 0 and b * b >= 4 * a * c):
        raise ValueError("the stator cannot carry the current. Set max_power, or lower rs")
    i_ds = 2 * c / (math.sqrt(b * b - 4 * a * c) - b)
    i_qs = slope * i_ds + offset
    return MachineStates(i_ds, i_qs, -(m.xs * i_ds + m.rs * i_qs) / m.xm, i_qr, rotor_speed)


def fastest_rate(m: InductionMachine) -> float:
    """The stator flux oscillates at the base speed, unless a control loop is set faster still."""
    return max(m.base_speed * math.hypot(1, m.rs / m.xs), 1 / m.torque_time_constant, 1 / m.time_constant)
