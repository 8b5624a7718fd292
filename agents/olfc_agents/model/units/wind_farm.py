"""The induction machine with energy conserved, so that the wind reaches the grid."""

import math
from typing import NamedTuple

from olfc_agents.model.units import induction
from olfc_agents.model.units.induction import (
    MachineStates,
    Windings,
    acceleration,
    current_rates,
    electrical_torque,
)
from olfc_agents.model.units.kind import UnitInputs, UnitKind
from olfc_core.kernel import as_python, kernel
from olfc_core.scenario.units import WindFarm

BEST_RATIO, BEST_COEFFICIENT, HIGHEST_RATIO = 8.1, 0.48, 20.0
"""The tip-speed ratio at the peak of the Cp curve, that peak, and the ratio at which the curve is cut."""


class FarmStates(NamedTuple):
    """The machine's currents and rotor speed in p.u., and the pitch of the blades in degrees."""

    i_ds: float
    i_qs: float
    i_dr: float
    i_qr: float
    rotor_speed: float
    pitch: float


class Farm(WindFarm, Windings):
    """The block, and what follows from it."""


def equilibrium(m: WindFarm, power: float, wind: float) -> FarmStates:
    speed = m.rated_speed * _equilibrium_speed(m, power / m.rating, wind / m.rated_wind_speed)
    torque = power / (m.rating * speed) if power else 0.0
    i_qr = -m.terminal_voltage / m.xm
    return FarmStates(*induction.equilibrium(m, torque, i_qr, speed), as_python(pitch_target)(m, speed))


def _equilibrium_speed(m: WindFarm, power: float, wind: float) -> float:
    """The speed at which the blades catch this power. All three are shares of their ratings.

    At its limit the farm is on the cube law. Below that it is on the fast branch, the stable one:
    at the first speed above the best that sheds enough.
    """

    def caught(speed: float) -> float:
        return caught_power(speed, wind, as_python(pitch_target)(m, speed * m.rated_speed))

    best, on_cube_law = min(1.0, wind), math.cbrt(power)
    if on_cube_law >= best and math.isclose(caught(on_cube_law), power, rel_tol=1e-13):
        return on_cube_law
    slow = fast = max(best, on_cube_law)
    if power > 0 and caught(slow) <= power:
        raise ValueError("the blades stall in this wind. Start in a lighter one, or set max_power")
    while caught(fast) > power:
        slow, fast = fast, fast + 0.005
        if fast > 10:
            raise ValueError("the rotor cannot shed this wind. Raise pitch_gain")
    while slow < (middle := (slow + fast) / 2) < fast:
        slow, fast = (middle, fast) if caught(middle) > power else (slow, middle)
    return fast


def fastest_rate(m: WindFarm) -> float:
    return max(induction.fastest_rate(m), 1 / m.pitch_time_constant)


@kernel
def caught_power(speed: float, wind: float, pitch: float) -> float:
    """What the blades take from the wind. It, the rotor speed and the wind are shares of their ratings."""
    if speed <= 0 or wind <= 0:
        return 0.0
    ratio = min(HIGHEST_RATIO, BEST_RATIO * speed / wind)
    s = 1 / (ratio + 0.08 * pitch) - 0.035 / (pitch**3 + 1)
    coefficient = 0.5176 * (116 * s - 0.4 * pitch - 5) * math.exp(-21 * s) + 0.0068 * ratio
    return max(0.0, coefficient) / BEST_COEFFICIENT * wind**3


@kernel
def pitch_target(m: WindFarm, rotor_speed: float) -> float:
    """The pitch, in degrees, towards which the blades turn."""
    return m.pitch_gain * max(0.0, rotor_speed - m.rated_speed)


@kernel
def machine_of(x: FarmStates) -> MachineStates:
    return MachineStates(x.i_ds, x.i_qs, x.i_dr, x.i_qr, x.rotor_speed)


@kernel
def power(m: WindFarm, x: FarmStates) -> float:
    return m.rating * electrical_torque(m, machine_of(x)) * x.rotor_speed


@kernel
def limits(m: WindFarm, x: FarmStates) -> tuple[float, float]:
    """The upper limit is the cube law, which lets a slowed rotor recover."""
    return -math.inf, m.rating * min(1.0, max(0.0, x.rotor_speed / m.rated_speed) ** 3)


@kernel
def rotor_voltages(m: Farm, x: FarmStates, inputs: UnitInputs) -> tuple[float, float]:
    """a_d makes the power follow the command, and a_q keeps the machine magnetised from the rotor."""
    power_per_current = m.rating * m.xm / m.xs * m.terminal_voltage * max(x.rotor_speed, 0.1)
    a_d = (inputs.command - power(m, x)) / (m.time_constant * power_per_current)
    a_q = (-m.terminal_voltage / m.xm - x.i_qr) / m.torque_time_constant
    return induction.voltages_for(m, machine_of(x), a_d, a_q)


@kernel
def rates(m: Farm, x: FarmStates, inputs: UnitInputs) -> FarmStates:
    speed = max(x.rotor_speed, 1e-9)  # the torque has a finite limit at standstill, which restarts the rotor
    torque = caught_power(speed / m.rated_speed, inputs.wind / m.rated_wind_speed, x.pitch) / speed
    i_ds, i_qs, i_dr, i_qr = current_rates(m, machine_of(x), *rotor_voltages(m, x, inputs))
    pitch_rate = (pitch_target(m, x.rotor_speed) - x.pitch) / m.pitch_time_constant
    return FarmStates(i_ds, i_qs, i_dr, i_qr, acceleration(m, machine_of(x), torque), pitch_rate)


KIND = UnitKind(
    block=WindFarm,
    states=FarmStates,
    parameters=Farm,
    parameters_of=lambda m, power, wind: Farm.model_construct(**induction.keys_of(m)),
    equilibrium=equilibrium,
    fastest_rate=fastest_rate,
    response_time=lambda m: m.time_constant,
    power=power,
    rates=rates,
    limits=limits,
    outputs=rotor_voltages,
    output_names=induction.ROTOR_VOLTAGES,
    columns=(*induction.COLUMNS, "pitch"),
)
