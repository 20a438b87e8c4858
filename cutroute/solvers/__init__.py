"""Job → Route: search, exact dynamic programs and bounds. Solvers see only a Problem."""
