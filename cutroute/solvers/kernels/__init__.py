"""Numba kernels. They release the GIL and allocate nothing: their callers own all memory and all threads."""
