"""Nest → the path of the tool's centre: kerf, shared edges, leads and tabs, and the idle moves between the cuts."""
