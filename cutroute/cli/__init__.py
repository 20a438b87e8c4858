"""The command line: a thin layer over the same stages as the Python interface."""

import gc
import os
import sys

_ALLOCATIONS_A_COLLECTION = 200_000


def main() -> None:
    # The solvers have their own threads. Those of BLAS would only cost memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing makes many objects and no garbage, and the collector would walk them again and again.
    gc.set_threshold(_ALLOCATIONS_A_COLLECTION)
    try:
        from cutroute.cli.commands import run

        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = 130
    gc.freeze()  # or it would walk them all once more on the way out
    sys.exit(status)
