# The scenario `turbulent`, with a battery beside the wind farm. The battery has no share of the setpoint: it answers
# the frequency, and so covers a lull until the other areas have caught up.
# The values of the paper's areas are plain numbers, because the paper gives them in the model's own units.
version: 1
name: wind-battery
duration: 2 min
seed: 1
clock: {step: 10 ms}
nominal_frequency: 60 Hz
base_power: 1000 MW

areas:
  area1:
    inertia: 3.95
    damping: 1.82
    load: 1300 MW
    voltage: {time_constant: 6.32, xd: 1.76, xd_transient: 0.27, exciter: 3.85, self_susceptance: -56.3}
    generator: {kind: turbine_governor, time_constant: 7.2, droop: 0.73}
    controller: {kind: consensus, time_constant: 0.2}
    cost: {q: 5}
  area2:
    inertia: 4.71
    damping: 1.61
    load: 2000 MW
    voltage: {time_constant: 6.63, xd: 1.81, xd_transient: 0.17, exciter: 4.43, self_susceptance: -58.5}
    generator: {kind: turbine_governor, time_constant: 6.8, droop: 0.73}
    controller: {kind: consensus, time_constant: 0.2}
    cost: {q: 4.5}
  area3:
    inertia: 5.23
    damping: 1.33
    load: 1300 MW
    voltage: {time_constant: 7.15, xd: 1.87, xd_transient: 0.23, exciter: 3.96, self_susceptance: -56.2}
    generator: {kind: turbine_governor, time_constant: 8.9, droop: 0.73}
    controller: {kind: consensus, time_constant: 0.2}
    cost: {q: 5.5}
  area4:
    inertia: 4.17
    damping: 1.55
    load: 500 MW
    voltage: {time_constant: 6.46, xd: 1.91, xd_transient: 0.35, exciter: 3.88, self_susceptance: -49.4}
    units:
      farm: {kind: wind_farm, rating: 4500 MW, droop: 1}  # its power at 12 m/s and above
      battery: {kind: battery, rating: 600 MW, capacity: 20 MWh, efficiency: 95 %, time_constant: 100 ms, droop: 0.025 Hz/pu}
    wind: {kind: ornstein_uhlenbeck, speed: 11, std: 1.2, correlation_time: 10 s}
    controller: {kind: consensus, time_constant: 0.2}
    utility: {q: 1}

lines:
  - {between: [area1, area2], susceptance: 28.8}
  - {between: [area2, area3], susceptance: 28.8}
  - {between: [area3, area4], susceptance: 24.4}
  - {between: [area4, area1], susceptance: 24.4}

communication:
  period: 10 ms
  links:
    - {between: [area1, area2]}
    - {between: [area2, area3]}
    - {between: [area3, area4]}
    - {between: [area4, area1]}
