version: 1
name: sample
duration: 0.3
seed: 1
clock:
  step: 0.01
record_messages: true
settling_band: 0.001
areas:
  north:
    inertia: 4.0
    damping: 1.0
    load: 1.0
    load_noise: {std: 0.05, correlation_time: 10.0}
    generator:
      kind: turbine_governor
      time_constant: 1.0
      droop: 1.0
      dead_band: 0.0
      power: 0.0
      governor_time_constant: 0.0
      reheat_time_constant: 0.0
    cost: {q: 2.0, z: 0.0, c: 0.0}
    controller: {kind: consensus, time_constant: 0.2}
    implied: [controller]
  south:
    inertia: 5.0
    damping: 0.0
    load: 1.0
    generator:
      kind: wind_farm
      time_constant: 1.0
      droop: 1.0
      dead_band: 0.0
      power: 0.0
      rs: 0.031
      rr: 0.025
      xs: 3.62
      xr: 3.61
      xm: 3.6
      inertia: 3.2
      base_speed: 376.99111843077515
      terminal_voltage: 1.0
      torque_time_constant: 0.1
      rating: 3.0
      rated_wind_speed: 12.0
      rated_speed: 1.2
      pitch_gain: 300.0
      pitch_time_constant: 0.3
    wind: {kind: series, file: inputs/wind.csv, scale: 1.0, offset: 0.0, std: 1.0, correlation_time: 10.0}
    cost: {q: 1.0, z: 0.0, c: 0.0}
    controller: {kind: consensus, time_constant: 0.2}
    implied: [controller]
  west:
    inertia: 3.0
    damping: 0.0
    load: 0.5
    generator:
      kind: turbine_governor
      time_constant: 1.0
      droop: 1.0
      dead_band: 0.0
      power: 0.0
      governor_time_constant: 0.0
      reheat_time_constant: 0.0
    cost: {q: 3.0, z: 0.0, c: 0.0}
    controller:
      kind: python
      file: inputs/count.py
      class: Counting
      parameters: {}
      add_droop: false
lines:
- {between: [north, south], susceptance: 10.0, damping_time: 0.0}
- {between: [south, west], susceptance: 10.0, damping_time: 0.0}
line_model: sine
communication:
  period: 0.02
  delay: 0.04
  jitter: 0.03
  distribution: uniform
  jitter_hold: 0.0
  keep_order: false
  loss: {p: 0.1, r: 0.5, bad: 1.0, good: 0.0}
  quantum: 0.0
  own_value: current
  weight: 1.0
  outages: []
  attacks: []
events:
- {at: 0.02, area: north, load: 1.3}
