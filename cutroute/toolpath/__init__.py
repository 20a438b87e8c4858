"""Nest → the path of the tool's centre.

Before the search, `build` makes the `Tooling`: the strokes that can make each cut, with kerf, leads and tabs, and the
places where each may be joined. After it, a `Trip` lays those strokes in an order, with the idle moves between them,
and becomes the plain `ToolPath`.
"""
