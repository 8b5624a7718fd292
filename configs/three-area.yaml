# Three areas with mixed plants under automatic generation control. The values are typical ones, and not those of a real grid.
# The load of north rises by 30 MW. Its battery answers first, the gas turbine runs into its limit, and the slow
# reheat plant supplies the rest. Every percentage and H is on the base power.
version: 1
name: three-area
duration: 3 min
clock: {step: 10 ms}
record: 50 ms
nominal_frequency: 50 Hz
base_power: 1000 MW
settling_band: 5 mHz
line_model: linear

areas:
  north:
    inertia: 5 s
    damping: 20 MW/Hz
    load: 1000 MW
    units:
      steam:
        participation: 70 %
        droop: 7 %
        dead_band: 15 mHz
        governor_time_constant: 80 ms
        time_constant: 300 ms
        reheat_time_constant: 10 s
        reheat_fraction: 0.3
        ramp: 60 MW/min
      gas:
        kind: transfer_function
        participation: 30 %
        droop: 16 %
        max_power: 306 MW
        stages:
          - {denominator: [0.05, 1]}  # valve positioner
          - {numerator: [0.6, 1], denominator: [1, 1]}  # governor
          - {numerator: [-0.01, 1], denominator: [0.23, 1]}  # fuel system and combustor
          - {denominator: [0.2, 1]}  # compressor discharge
      battery:
        kind: battery
        rating: 20 MW
        capacity: 0.5 MWh
        efficiency: 95 %
        time_constant: 100 ms
        droop: 0.005 Hz/MW
        virtual_inertia: 1 s
    controller: {kind: agc, bias: 450 MW/Hz, ki: 0.04}
  lakes:
    inertia: 4.5 s
    damping: 16 MW/Hz
    load: 800 MW
    generator:
      kind: hydro
      droop: 5 %
      governor_time_constant: 200 ms
      reset_time: 5 s
      transient_time_constant: 38 s
      water_time: 1 s
      ramp: 4 %/s
    controller: {kind: agc, bias: 400 MW/Hz, ki: 0.01}
  south:
    inertia: 6 s
    damping: 24 MW/Hz
    load: 1200 MW
    generator: {droop: 5 %, governor_time_constant: 80 ms, time_constant: 400 ms}
    controller: {kind: agc, bias: 420 MW/Hz, ki: 0.05}

lines:
  - {between: [north, lakes], susceptance: 0.545 pu/Hz/s, damping_time: 100 ms}
  - {between: [lakes, south], susceptance: 0.45 pu/Hz/s, damping_time: 100 ms}
  - {between: [south, north], susceptance: 0.7 pu/Hz/s, damping_time: 100 ms}

# The way of each area's control error to its controller.
communication: {period: 1 s, delay: 500 ms}

events:
  - {at: 5 s, area: north, load: 1030 MW}
