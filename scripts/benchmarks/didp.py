"""The general dynamic program beside didppy, which must be installed. As a script, this is didppy's side."""

import json
import sys
import time
from pathlib import Path

PATIENCE = 20


def compare(files: list[Path]) -> None:
    """Solve .sop files with cutroute and with didppy's exact solvers, each on one thread."""
    from benchmarks.measure import command_line, heading, row, run

    solvers = "CABS", "BreadthFirstSearch"
    heading("File", "Optimum", "cutroute", *(f"didppy {solver}" for solver in solvers))
    for file in files:
        runs = [command_line("route", file, "--method", "dp", "--threads", 1, "--time", 600)]
        runs += [run(sys.executable, "-P", __file__, file, solver) for solver in solvers]
        optimum, cells = runs[0].reports[0]["idle"], []
        for (report,), _, peak in runs:
            proved = report["proof"]["status"] == "optimal"
            if proved and report["idle"] != optimum:
                sys.exit(f"{file}: the optima differ: {optimum} and {report['idle']}")
            cells.append((f"{report['seconds']:.2f} s" if proved else f"over {PATIENCE} s") + f", {peak >> 20} MB")
        row(file.name, round(optimum), *cells)


def _solve(file: Path, solver: str) -> dict[str, object]:
    """The state is the nodes left and the last one made; the bound sums the cheapest move into each node left."""
    import didppy

    size, *weights = map(int, file.read_text().split("EDGE_WEIGHT_SECTION")[1].replace("EOF", "").split())
    matrix, nodes = [weights[i * size : (i + 1) * size] for i in range(size)], range(size)
    started, model = time.perf_counter(), didppy.Model()
    node = model.add_object_type(number=size)
    left = model.add_set_var(object_type=node, target=list(nodes[1:]))
    at = model.add_element_var(object_type=node, target=0)
    cost = model.add_int_table(matrix)
    for target in nodes[1:]:
        earlier = model.create_set_const(object_type=node, value=[i for i in nodes if matrix[target][i] < 0])
        move = didppy.Transition(
            name=str(target),
            cost=cost[at, target] + didppy.IntExpr.state_cost(),
            effects=[(left, left.remove(target)), (at, target)],
            preconditions=[left.contains(target), (left & earlier).is_empty()],
        )
        model.add_transition(move)
    model.add_base_case([left.is_empty()])
    cheapest = [min((matrix[i][j] for i in nodes if i != j and matrix[i][j] >= 0), default=0) for j in nodes]
    model.add_dual_bound(model.add_int_table(cheapest)[left])
    found = getattr(didppy, solver)(model, time_limit=PATIENCE, quiet=True).search()
    status = "optimal" if found.is_optimal else "none"
    return {"idle": found.cost, "seconds": time.perf_counter() - started, "proof": {"status": status}}


if __name__ == "__main__":
    print(json.dumps(_solve(Path(sys.argv[1]), sys.argv[2])))
