"""The paper's wind generator, under a rotor-voltage law that makes it passive from −ω to P."""

import math

from olfc_agents.model.units import induction
from olfc_agents.model.units.induction import (
    MachineStates,
    Windings,
    acceleration,
    current_rates,
    electrical_torque,
)
from olfc_agents.model.units.kind import UnitInputs, UnitKind
from olfc_core.findings import ROTOR_ASSUMPTION, WIND_ASSUMPTION, Finding
from olfc_core.kernel import kernel
from olfc_core.protocol.area_config import AreaConfig
from olfc_core.scenario.units import Dfig
from olfc_core.scenario.wind import GeometricWind

OVERSPEED = 1.3
"""The paper gives no value for its bound γ on the rotor speed. Ours is this multiple of the set speed."""


class Generator(Dfig, Windings):
    """The block, and what follows from it."""

    torque_gain: float
    """Tm/v², in p.u. per (m/s)²."""
    coupling: float
    """Xm/Xs."""
    lag_coupling: float
    """τ Xm/Xs, in seconds."""


def _torque_gain(m: Dfig, radius_cubed: float) -> float:
    """R·R·R and R**3 can differ in the last bit, and each caller's results must stay as they are."""
    return 0.5 * m.air_density * math.pi * radius_cubed * m.torque_coefficient / m.torque_base


def parameters_of(m: Dfig, power: float, wind: float) -> Generator:
    return Generator.model_construct(
        **induction.keys_of(m),
        torque_gain=_torque_gain(m, m.radius * m.radius * m.radius),
        coupling=m.xm / m.xs,
        lag_coupling=m.time_constant * m.xm / m.xs,
    )


def steady_torque(m: Dfig, wind: float) -> float:
    """`shaft_torque`, from the block."""
    return _torque_gain(m, m.radius**3) * wind**2


def equilibrium(m: Dfig, power: float, wind: float) -> MachineStates:
    i_qr = -power / (m.xm / m.xs * m.speed)
    return induction.equilibrium(m, steady_torque(m, wind), i_qr, m.speed)


@kernel
def shaft_torque(m: Generator, wind: float) -> float:
    """Tm in p.u., for a wind speed in m/s."""
    return m.torque_gain * wind**2


@kernel
def power(m: Generator, x: MachineStates) -> float:
    return -m.coupling * x.i_qr * x.rotor_speed


@kernel
def rotor_voltages(m: Generator, x: MachineStates, inputs: UnitInputs) -> tuple[float, float]:
    """a_q makes τ P' = command − P exactly, and a_d returns the rotor to its set speed."""
    speed_rate = acceleration(m, x, shaft_torque(m, inputs.wind))
    shortfall = inputs.command - power(m, x)
    a_q = -(shortfall / m.lag_coupling + x.i_qr * speed_rate) / x.rotor_speed
    wanted_torque = shaft_torque(m, inputs.predicted_wind) + m.speed_gain * (x.rotor_speed - m.speed)
    a_d = (wanted_torque - electrical_torque(m, x)) / m.torque_time_constant
    return induction.voltages_for(m, x, a_d, a_q)


@kernel
def rates_under(m: Generator, x: MachineStates, wind: float, voltages: tuple[float, float]) -> MachineStates:
    i_ds, i_qs, i_dr, i_qr = current_rates(m, x, *voltages)
    return MachineStates(i_ds, i_qs, i_dr, i_qr, acceleration(m, x, shaft_torque(m, wind)))


@kernel
def rates(m: Generator, x: MachineStates, inputs: UnitInputs) -> MachineStates:
    return rates_under(m, x, inputs.wind, rotor_voltages(m, x, inputs))


def assumptions(m: Dfig, config: AreaConfig) -> list[Finding]:
    """The paper's Assumptions 3 and 4, which are about this machine in the paper's own wind."""
    if not isinstance(wind := config.area.wind, GeometricWind):
        return []
    return [_rotor_assumption(m, wind, config), _wind_assumption(m, wind, config.name)]


def _rotor_assumption(m: Dfig, wind: GeometricWind, config: AreaConfig) -> Finding:
    """A gust's extra torque fades at least as fast as exp(−μt), and the speed gain works against it."""
    if m.law != "passive":
        return Finding(
            ROTOR_ASSUMPTION, None, None, "Does not apply: the printed law does not hold the rotor."
        )
    gust = max([0.0, *(change.value for change in config.changes if change.what == "gust")])
    restraint = max(m.speed_gain, 2 * m.inertia * wind.mu)
    if gust and not restraint:
        cause = "its gust never fades and nothing holds it back. Raise speed_gain or mu"
        return Finding(ROTOR_ASSUMPTION, False, None, f"The rotor of {config.name} runs away: {cause}.")
    extra_torque = steady_torque(m, wind.speed + gust) - steady_torque(m, wind.speed)
    peak, bound = m.speed + (extra_torque / restraint if gust else 0.0), OVERSPEED * m.speed
    gusty = f", and at up to about {peak:.4g} in its gust of {gust:g} m/s" if gust else ""
    text = f"The rotor of {config.name} turns at {m.speed:.4g}{gusty}."
    text += f" The margin to the bound γ = {bound:.4g} is {bound - peak:.3g} p.u."
    return Finding(ROTOR_ASSUMPTION, peak < bound, bound - peak, text)


def _wind_assumption(m: Dfig, wind: GeometricWind, area: str) -> Finding:
    left, right = wind.mu + m.speed, wind.sigma**2 / 2 + wind.speed + OVERSPEED * m.speed
    text = f"In {area}, μ + f = {left:.4g} must exceed σ²/2 + v + γ = {right:.4g}."
    return Finding(WIND_ASSUMPTION, left > right, left - right, f"{text} The margin is {left - right:.3g}.")


KIND = UnitKind(
    block=Dfig,
    applies=lambda m: m.law == "passive",
    states=MachineStates,
    parameters=Generator,
    parameters_of=parameters_of,
    equilibrium=equilibrium,
    fastest_rate=induction.fastest_rate,
    response_time=lambda m: m.time_constant,
    power=power,
    rates=rates,
    outputs=rotor_voltages,
    output_names=induction.ROTOR_VOLTAGES,
    columns=induction.COLUMNS,
    lyapunov_weight=lambda m: None if m.dead_band else m.time_constant,
    assumptions=assumptions,
)
