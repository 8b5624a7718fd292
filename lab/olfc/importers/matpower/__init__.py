"""Reads a MATPOWER case.

The file is parsed by `tokens`, `expressions`, `statements` and `case`. `grid` makes a `GridCase` of it, with
`generators` and `dispatchable_loads`.
"""
