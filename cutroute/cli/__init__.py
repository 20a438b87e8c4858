"""The command line: a thin layer over the same stages as the Python interface."""

import os
import sys


def main() -> None:
    # The solvers have their own threads. Those of BLAS would only cost memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        from cutroute.cli.commands import run

        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = 130
    sys.exit(status)
