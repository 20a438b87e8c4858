"""Nest or Instance → Job: tool paths, candidate points and precedence, and the Problem that solvers see."""
