# The two-area benchmark with non-reheat steam turbines, under PI control, with a load step of 0.1 p.u. in area1.
# Papers give the power system as Kp = 120 Hz/p.u. and Tp = 20 s. docs/benchmark.md goes from their table to this file.
version: 1
name: two-area
duration: 60 s
clock: {step: 10 ms}
nominal_frequency: 60 Hz
line_model: linear

areas:
  area1: &area
    inertia: 5 s  # H = f₀ Tp/(2 Kp)
    damping: 0.5 pu/pu  # f₀/Kp
    load: 1 pu
    generator: {governor_time_constant: 80 ms, time_constant: 300 ms, droop: 2.4 Hz/pu}
    controller: {kind: agc, bias: 0.425 pu/Hz, kp: -0.2346, ki: 0.2662}
  area2: *area

lines:
  - {between: [area1, area2], susceptance: 0.545 pu/Hz/s}  # 2πT12

events:
  - {at: 0 s, area: area1, load: 1.1 pu}
