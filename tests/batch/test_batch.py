import csv
import json
import os
import shutil
import socket
import subprocess
import sys

import psutil
import pytest
from sketches import COMMAND, holes, plate, wait_for


@pytest.fixture
def day(dxf, tmp_path):
    (tmp_path / "day").mkdir()
    for k in range(3):
        dxf(holes(3, k + 1), f"day/sheet {k}.dxf")
    return tmp_path / "day"


def test_a_bad_file_costs_only_itself(cli, day, tmp_path):
    (day / "bad.dxf").write_text("not a drawing")
    result = cli("route", "day", "-o", "out/{name}.json", "--summary", "day.csv")
    assert (result.status, len(result.out.splitlines())) == (1, 5)
    assert sorted(os.listdir(tmp_path / "out")) == [f"sheet {k}.json" for k in range(3)]
    rows = csv.DictReader((tmp_path / "day.csv").read_text("utf-8-sig").splitlines())
    assert [f"{row['status']} {row['contours']}" for row in rows] == ["failed ", "ok 4", "ok 7", "ok 10"]


def test_a_failure_outranks_a_refusal(cli, day, dxf):
    dxf(holes(9, 9), "day/huge.dxf")
    assert cli("route", "day/huge.dxf", "day/sheet 0.dxf", "--method", "dp", "--workers", 1).status == 3
    assert cli("route", "day/huge.dxf", "missing.dxf", "--method", "dp", "--workers", 1).status == 1


@pytest.mark.parametrize("template", ["one.png", "{name}.png"])
def test_a_clash_is_caught_before_any_work(cli, day, dxf, tmp_path, template):
    result = cli("route", "day", dxf(plate, "Sheet 1.dxf"), "-o", template)
    assert (result.status, "would write this" in result.err, list(tmp_path.glob("*.png"))) == (2, True, [])


def test_skip_existing_resumes(cli, day, tmp_path):
    command = "check", "day", "-o", "out/{name}.json", "--skip-existing", "--json"
    first = cli(*command).reports
    (tmp_path / "out" / "sheet 1.json").unlink()
    second = cli(*command).reports
    assert [report.get("skipped") for report in second] == [True, None, True]
    assert [report["lists"] for report in second] == [report["lists"] for report in first] == ["9", "65", "513"]
    os.utime(tmp_path / "out" / "sheet 2.json", (0, 0))
    assert "sheet 2.dxf: skipped, though it is newer" in cli(*command).err


def test_an_empty_folder_costs_only_itself(cli, day, tmp_path):
    (tmp_path / "empty").mkdir()
    assert ["error" in report for report in cli("check", "empty", "day/sheet 0.dxf", "--json").reports] == [True, False]


def test_a_killed_worker_costs_only_its_file(day):
    batch = psutil.Popen([*COMMAND, "check", day, "--workers", "2", "--json"], stdout=subprocess.PIPE)
    wait_for(lambda: [child for child in batch.children() if "spawn_main" in " ".join(child.cmdline())])[0].kill()
    errors = [json.loads(line).get("error") for line in batch.communicate()[0].splitlines()]
    assert (batch.returncode, errors.count(None), "worker was killed" in str(errors)) == (1, 2, True)


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return f"127.0.0.1:{listener.getsockname()[1]}"


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, whose folder is not the client's."""
    address, dask, elsewhere = free_address(), [sys.executable, "-m", "dask"], tmp_path / "elsewhere"
    elsewhere.mkdir()
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    commands = [["scheduler", "--port", address.partition(":")[2], *local]]
    commands += [["worker", address, "--nthreads", "1", "--no-nanny", *local]] * 2
    processes = [subprocess.Popen([*dask, *words], cwd=elsewhere, stderr=subprocess.DEVNULL) for words in commands]
    yield address, processes[1:]
    for process in processes:
        process.kill()
        process.wait()


@pytest.mark.default_effort
def test_a_cluster_that_loses_a_worker_equals_the_local_run(cli, dxf, day, cluster, tmp_path):
    from distributed import Client

    address, workers = cluster
    for k in range(3):
        dxf(holes(4, 3 + k), f"day/large {k}.dxf")
    arguments = "route", "day", "--method", "heuristic", "--json"
    with Client(address, timeout=120) as client:
        client.wait_for_workers(2, timeout=120)
        command = [*COMMAND, *arguments, "-o", "out/{name}.dxf", "--scheduler", address]
        batch = subprocess.Popen(command, stdout=subprocess.PIPE)
        wait_for(lambda: all(client.processing().values()))
        workers[0].kill()
        remote = [json.loads(line) for line in batch.communicate()[0].splitlines()]
    assert (batch.returncode, len(os.listdir(tmp_path / "out"))) == (0, 6)
    assert [report | {"seconds": 0} for report in remote] == [r | {"seconds": 0} for r in cli(*arguments).reports]


def test_no_scheduler(cli, day):
    result = cli("check", day, "--scheduler", free_address())
    assert (result.status, "no Dask scheduler answers" in result.err) == (1, True)


def test_no_dask(cli, day, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = cli("check", day, "--scheduler", free_address())
    assert (result.status, "cutroute[cluster]" in result.err) == (1, True)


def test_a_cluster_that_loses_every_worker_keeps_what_is_done(cli, day, cluster, monkeypatch, tmp_path):
    from cutroute.batch import cluster as module
    from cutroute.cli import route_command

    (address, workers), store = cluster, route_command._stored

    def store_and_kill(task, result):
        monkeypatch.setattr(module, "_WORKER_SECONDS", 1)
        for worker in workers:
            worker.kill()
        return store(task, result)

    for k in range(12):
        shutil.copy(day / "sheet 0.dxf", day / f"copy {k}.dxf")
    monkeypatch.setattr(route_command, "_stored", store_and_kill)
    result = cli("check", day, "--scheduler", address, "-o", "out/{name}.json", "--json")
    done = [report for report in result.reports if "error" not in report]
    assert (result.status, len(result.reports), "has had no worker" in result.err) == (1, 15, True)
    assert 1 <= len(done) == len(os.listdir(tmp_path / "out"))
