"""Solvers that find short routes and prove nothing."""
