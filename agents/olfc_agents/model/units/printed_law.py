"""A `dfig` under the paper's own rotor-voltage law, so that a reader can watch it fail.

The law divides by Xr Δi_dr − Xm Δi_ds, which is zero at the equilibrium that it should hold.
Here 1/x is replaced by x/(x² + ε²), and the equilibrium that it is given is the starting one.
"""

import math

from olfc_agents.model.registry import NoLinearisation
from olfc_agents.model.units import dfig, induction
from olfc_agents.model.units.induction import MachineStates, current_rates, electrical_torque
from olfc_agents.model.units.kind import UnitInputs, UnitKind
from olfc_core.kernel import kernel
from olfc_core.scenario.units import Dfig


class PrintedLaw(dfig.Generator):
    """The machine, and the equilibrium that the law must know in advance. The wind is in m/s."""

    start_i_ds: float
    start_i_qs: float
    start_i_dr: float
    start_i_qr: float
    start_power: float
    start_wind: float
    voltage_limit: float


def parameters_of(block: Dfig, power: float, wind: float) -> PrintedLaw:
    x = dfig.equilibrium(block, power, wind)
    return PrintedLaw.model_construct(
        **vars(dfig.parameters_of(block, power, wind)),
        start_i_ds=x.i_ds,
        start_i_qs=x.i_qs,
        start_i_dr=x.i_dr,
        start_i_qr=x.i_qr,
        start_power=power,
        start_wind=wind,
        voltage_limit=block.max_rotor_voltage or math.inf,
    )


def fastest_rate(m: PrintedLaw) -> float:
    """This law does not cancel the machine's own decay, which is faster than its oscillation."""
    decay = m.base_speed * (m.rs * m.xr + m.rr * m.xs) / m.leakage
    return max(induction.fastest_rate(m), decay)


@kernel
def rotor_voltages(m: PrintedLaw, x: MachineStates, inputs: UnitInputs) -> tuple[float, float]:
    p, p_opt, v, slip = dfig.power(m, x), m.start_power, m.start_wind, x.rotor_speed - m.speed
    divisor = m.xr * (x.i_dr - m.start_i_dr) - m.xm * (x.i_ds - m.start_i_ds)
    gain = m.xr * divisor / (divisor**2 + m.regularisation**2)

    swept = m.air_density * math.pi * m.radius**2 * m.torque_coefficient / m.torque_base
    k1 = swept * (slip * v**2 + v * slip**2) + slip**2
    k2 = (x.i_ds - m.xm / m.xs * x.i_dr) * m.terminal_voltage + inputs.omega * (p - p_opt)
    resistance = m.rr * m.xm / m.xr + m.rs * m.xm / m.xs
    k3 = 2 * m.speed * electrical_torque(m, x) + resistance * (x.i_dr * x.i_ds + x.i_qr * x.i_qs)
    # x̄ᵀΠx̄ + x̄ᵀΠx, and x̄ᵀΨH(x), where the printed Ψ holds the equilibrium currents once more
    losses = m.rs * (m.start_i_ds * (m.start_i_ds + x.i_ds) + m.start_i_qs * (m.start_i_qs + x.i_qs))
    losses += m.rr * (m.start_i_dr * (m.start_i_dr + x.i_dr) + m.start_i_qr * (m.start_i_qr + x.i_qr))
    h_ds, h_qs, h_dr, h_qr = current_rates(m, x, 0.0, 0.0)
    stator = m.start_i_ds**2 * h_ds + m.start_i_qs**2 * h_qs
    rotor = m.start_i_dr**2 * h_dr + m.start_i_qr**2 * h_qr
    drift = m.leakage / m.base_speed * (stator / m.xr + rotor / m.xs)
    v_dr = -gain * (k1 + k2 + k3 + losses + drift)

    d1, d2, d3 = p - p_opt, (p - p_opt) * inputs.delta, (inputs.delta - p) ** 2 - (p - p_opt) * p_opt
    v_qr = -gain * (d1 * inputs.omega + d2 * inputs.delta + d3)
    limit = m.voltage_limit
    return min(max(v_dr, -limit), limit), min(max(v_qr, -limit), limit)


@kernel
def rates(m: PrintedLaw, x: MachineStates, inputs: UnitInputs) -> MachineStates:
    return dfig.rates_under(m, x, inputs.wind, rotor_voltages(m, x, inputs))


KIND = UnitKind(
    block=Dfig,
    applies=lambda m: m.law == "printed",
    states=MachineStates,
    equilibrium=dfig.equilibrium,
    parameters=PrintedLaw,
    parameters_of=parameters_of,
    fastest_rate=fastest_rate,
    response_time=lambda m: m.time_constant,
    power=dfig.power,
    rates=rates,
    outputs=rotor_voltages,
    output_names=induction.ROTOR_VOLTAGES,
    columns=induction.COLUMNS,
    no_linearisation=NoLinearisation(
        "the printed law divides by zero in equilibrium, so it has no linearisation. Use law: passive",
        ("law",),
    ),
    assumptions=dfig.assumptions,
)
