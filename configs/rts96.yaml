# The IEEE Reliability Test System 1996: three areas, with a load step in the first.
#
# Source: IEEE Reliability Test System Task Force, "IEEE reliability test system-96", IEEE Transactions on
# Power Systems 14(3), 1999, as the case pglib_opf_case73_ieee_rts of the IEEE PES Power Grid Library
# v23.07 (https://github.com/power-grid-lib/pglib-opf). Clayton Barrows, Carleton Coffrin and NICTA provided
# the case file, with costs from Georgia Tech's Power Systems Control and Automation Laboratory.
# Copyright (c) 1999 The Institute of Electrical and Electronics Engineers (IEEE).
# Licensed under CC BY 4.0 (https://creativecommons.org/licenses/by/4.0/), which covers this adaptation too.
#
# This command made the file, and its report below lists what was changed:
#   olfc import pglib_opf_case73_ieee_rts.m --areas column --load-step 1%
#
# Read
# - 73 buses, 99 generators, 120 branches and 8550 MW of load. 1 p.u. is 100 MW.
# - 3 areas, from the case's area column. The lines are equivalents, from a Kron reduction of the DC
#   network. Each area has the load of its own buses.
# - The cheapest dispatch costs 183,003.72 $/h, at 49.674 $/MWh. Costs here are in $/h with power in p.u.,
#   so a price is 100 times $/MWh.
#
# Assumed
# - A case has no dynamic data. These are typical values on each area's PMAX, at 60 Hz: inertia H = 5 s,
#   damping 2 p.u., droop 5 % and a turbine of 2 s. Every voltage is 1 p.u.
#
# Fitted
# - A linear, piecewise, higher-order or merged cost became a strictly convex quadratic in 3 areas. The fit
#   is least squares, held to the same optimal powers, price and cost at the starting load. The largest
#   error between each area's limits is:
# - area1: 10,300 $/h (11 % of its highest cost).
# - area2: 10,300 $/h (11 % of its highest cost).
# - area3: 10,300 $/h (11 % of its highest cost).
#
# Left out
# - 3 generators with PMIN = PMAX = 0, such as synchronous condensers (bus 114, 214, 314).
# - Losses, reactive power, voltage set points and limits, line ratings, ramp rates, and start-up and
#   shut-down costs.
# - Other fields: areas.
# - The machines' own reactance. Without it the lines are too stiff, so the oscillations between the areas
#   are too fast: they can have twice their true frequency. For a typical value, import with
#   --machine-reactance 0.3.
# - The case's own dispatch (PG): a run starts at the optimum.
#
# Chosen
# - Links along each area's 3 strongest lines and a spanning tree, with a message every 50 ms. Their weight
#   suits a delay of 100 ms.
# - A step of 10 ms, for the fastest oscillation of 9 rad/s.
# - A run of 90 s. After a small load step the grid settles with a time constant of about 10 s.
# - At 5 s the load of area1 steps by 1 % of the total.
version: 1
name: rts96
duration: 90
clock: {step: 0.01}
record: 0.05

areas:
  area1:  # generators at bus 101, 102, 107, 113, 115, 116, 118, 121, 122, 123
    inertia: 0.9032
    damping: 0.1806
    load: 28.5
    generator: {time_constant: 2, droop: 0.5536, min_power: 10.36, max_power: 34.05}
    controller: {time_constant: 0.2}
    cost: {q: 480.6074107, z: -8729.915985, c: 114617.1612}
  area2:  # generators at bus 201, 202, 207, 213, 215, 216, 218, 221, 222, 223
    inertia: 0.9032
    damping: 0.1806
    load: 28.5
    generator: {time_constant: 2, droop: 0.5536, min_power: 10.36, max_power: 34.05}
    controller: {time_constant: 0.2}
    cost: {q: 480.6074107, z: -8729.915985, c: 114617.1612}
  area3:  # generators at bus 301, 302, 307, 313, 315, 316, 318, 321, 322, 323
    inertia: 0.9032
    damping: 0.1806
    load: 28.5
    generator: {time_constant: 2, droop: 0.5536, min_power: 10.36, max_power: 34.05}
    controller: {time_constant: 0.2}
    cost: {q: 480.6074107, z: -8729.915985, c: 114617.1612}

lines:
  - {between: [area1, area2], susceptance: 30.1155}
  - {between: [area1, area3], susceptance: 9.43396}
  - {between: [area2, area3], susceptance: 9.61538}

communication:
  period: 0.05
  weight: 1.198e-06
  links:
    - {between: [area1, area2]}
    - {between: [area1, area3]}
    - {between: [area2, area3]}

events:
  - {at: 5, area: area1, load: 29.355}
