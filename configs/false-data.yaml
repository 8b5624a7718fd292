# The four-area study while all that area2 sends is too high by 0.01, from 60 s on.
# The grid is that of paper.yaml. The frequency settles at 2 · 0.01 / Σ(1/q) = 0.0125 rad/s, as two links are hit.
version: 1
name: false-data
duration: 180
seed: 1
clock: {step: 0.01}

areas:
  area1:
    inertia: 3.95
    damping: 1.82
    load: 1.3
    voltage: {time_constant: 6.32, xd: 1.76, xd_transient: 0.27, exciter: 3.85, self_susceptance: -56.3}
    generator: {kind: turbine_governor, time_constant: 7.2, droop: 0.73}
    controller: {kind: consensus, time_constant: 0.2}
    cost: {q: 5}
  area2:
    inertia: 4.71
    damping: 1.61
    load: 2.0
    voltage: {time_constant: 6.63, xd: 1.81, xd_transient: 0.17, exciter: 4.43, self_susceptance: -58.5}
    generator: {kind: turbine_governor, time_constant: 6.8, droop: 0.73}
    controller: {kind: consensus, time_constant: 0.2}
    cost: {q: 4.5}
  area3:
    inertia: 5.23
    damping: 1.33
    load: 1.3
    voltage: {time_constant: 7.15, xd: 1.87, xd_transient: 0.23, exciter: 3.96, self_susceptance: -56.2}
    generator: {kind: turbine_governor, time_constant: 8.9, droop: 0.73}
    controller: {kind: consensus, time_constant: 0.2}
    cost: {q: 5.5}
  area4:
    inertia: 4.17
    damping: 1.55
    load: 0.5
    voltage: {time_constant: 6.46, xd: 1.91, xd_transient: 0.35, exciter: 3.88, self_susceptance: -49.4}
    generator: {kind: dfig, rs: 0.031, rr: 0.025, xs: 3.62, xr: 3.61, xm: 3.6, inertia: 3.2, radius: 42}
    wind: {kind: geometric, speed: 12, mu: 17.15, sigma: 2.65}
    controller: {kind: consensus, time_constant: 0.2}
    utility: {q: 1}

lines:
  - {between: [area1, area2], susceptance: 28.8}
  - {between: [area2, area3], susceptance: 28.8}
  - {between: [area3, area4], susceptance: 24.4}
  - {between: [area4, area1], susceptance: 24.4}

communication:
  period: 50 ms
  delay: 50 ms
  timeout: 500 ms
  attacks:  # under agc, this hits the control error of area2
    - {area: area2, kind: bias, value: 0.01, from: 60 s}

events:
  - {at: 5, area: area1, load: 1.4}
  - {at: 5, area: area2, load: 2.1}
  - {at: 5, area: area3, load: 1.4}
  - {at: 5, area: area4, load: 0.55}
  - {at: 5, area: area4, gust: 2.0}
