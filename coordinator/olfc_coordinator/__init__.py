"""The lockstep clock, the line flows and the starting steady state."""
