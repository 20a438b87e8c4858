"""Plane geometry of lines and true arcs, shared by every stage."""
