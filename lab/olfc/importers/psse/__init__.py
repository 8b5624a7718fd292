"""Reads a PSS/E case: the power flow data of a RAW file, and the dynamic data of a DYR file.

`records` splits lines into fields, for `raw` and `dyr`. `grid` makes a `GridCase` of both files, with
`branches`, `models`, `machines` and `governors`.
"""
