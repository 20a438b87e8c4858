"""Solvers that prove something: the two full dynamic programs, the lower bound and the bounded one."""
