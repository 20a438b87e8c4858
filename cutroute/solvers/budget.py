"""--time is for a whole file. The solvers get what its reading, tooling, check and writing leave."""

from cutroute import text
from cutroute.errors import Notice
from cutroute.problem.job import Job
from cutroute.program.finish import MOST_CUTS_UNASKED

_LEAST_SHARE = 0.25  # of the time, that the solvers get whatever else takes
_SECONDS_A_CUT = 1.5e-4  # of laying the path and writing it
_CHECK_SECONDS_A_CUT = 3e-4
_NOTICED = 1.0  # seconds; nobody waits for less


def seconds_to_solve(job: Job, spent: float) -> float | None:
    """Return the solvers' budget once some seconds are `spent` on the file, or None if they count work instead."""
    time, cuts = job.options.search.time, job.precedence.count * (job.geometry is not None)
    if time is None or job.options.search.method == "dp":
        return None
    to_come = cuts * (_SECONDS_A_CUT + _CHECK_SECONDS_A_CUT * bool(job.machine or cuts <= MOST_CUTS_UNASKED))
    return max(time - spent - to_come, _LEAST_SHARE * time)


def overrun(job: Job, other_seconds: float) -> list[Notice]:
    """Return a warning if all the work on a file but that of the solvers has alone taken more than its time."""
    time = job.options.search.time
    if time is None or job.options.search.method == "dp" or other_seconds <= max(time, _NOTICED):
        return []
    took = f"reading, laying out the tool's path, writing it and checking it took {text.duration(other_seconds)}"
    return [Notice("over-time", f"{took}, which is more than --time {time:g}; the search was cut short")]
