version: 1
name: pair
duration: 0.1
seed: 1
clock:
  step: 0.01
record_messages: true
settling_band: 0.001
areas:
  a:
    inertia: 4.0
    damping: 1.5
    load: 1.0
    generator:
      kind: turbine_governor
      time_constant: 1.0
      droop: 1.0
      dead_band: 0.0
      power: 0.0
      governor_time_constant: 0.0
      reheat_time_constant: 0.0
    cost: {q: 1.0, z: 0.0, c: 0.0}
    controller: {kind: consensus, time_constant: 0.2}
    implied: [controller]
  b:
    inertia: 5.0
    damping: 1.2
    load: 0.5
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
lines:
- {between: [a, b], susceptance: 5.0, damping_time: 0.0}
line_model: sine
communication:
  delay: 0.029089
  jitter: 0.0
  distribution: uniform
  loss: 0.0
  own_value: matched
  weight: 1.0
  outages: []
events:
- {at: 0.0, area: a, load: 1.2}
