"""What differs between systems, tried with stand-ins."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import click
import psutil
import pytest
from sketches import COMMAND, SAMPLES, plate, wait_for

from cutroute import host
from cutroute.batch import file_names, local

ONE_KERNEL = """
import numpy as np
from cutroute.solvers.certificate.spanning import listed_tree
print(listed_tree(3, np.array([[0, 1], [1, 2], [0, 2]], np.uint32), np.array([1.0, 5.0, 2.0])).tolist())
"""


def run_a_kernel(cache, **settings):
    settings = os.environ | {"CUTROUTE_CACHE": str(cache)} | settings
    return subprocess.check_output([sys.executable, "-c", ONE_KERNEL], env=settings, text=True).strip()


def test_damaged_files_in_the_cache_are_compiled_again(tmp_path):
    run_a_kernel(tmp_path)
    damaged = [next(tmp_path.rglob("*cheapest_edges*.nbi")), next(tmp_path.rglob("*join_trees*.nbc"))]
    for file in damaged:
        file.write_bytes(b"")
    assert run_a_kernel(tmp_path) == "[True, False, True]"
    assert all(file.stat().st_size for file in damaged)


def test_each_processor_has_a_cache_of_its_own(tmp_path):
    assert run_a_kernel(tmp_path) == run_a_kernel(tmp_path, NUMBA_CPU_NAME="generic")
    assert len(list(tmp_path.glob("kernels-*"))) == 2


def test_on_windows_input_names_are_expanded_and_selectors_are_not(cli, dxf, monkeypatch):
    for name in "CUT[1].dxf", "CUT[2].dxf", "other.dxf":
        dxf(lambda space: plate(space, layer="CUT"), name)
    assert cli("check", "CUT*.dxf").status == (os.name != "nt")
    monkeypatch.setattr(file_names, "SHELL_LEAVES_PATTERNS", True)
    assert [report["file"] for report in cli("check", "CUT[*.dxf", "--cut", "CUT*", "--json").reports] == [
        "CUT[1].dxf",
        "CUT[2].dxf",
    ]
    assert "none*.dxf: cannot be read" in cli("check", "none*.dxf").err


def test_click_is_told_to_expand_nothing(cli, monkeypatch):
    settings = {}
    monkeypatch.setattr(click.Group, "main", lambda *_, **given: settings.update(given))
    cli("check", "*.dxf")
    assert settings["windows_expand_args"] is False


def test_a_folder_that_denies_writing_is_tried_once(cli, dxf, monkeypatch):
    tries, drawing = [], dxf(plate)

    def deny(path, **_):
        tries.append(path)
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "touch", deny)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("on Windows this retries without end"))
    assert ("a.json: cannot be written" in cli("check", drawing, "-o", "a.json").err, len(tries)) == (True, 1)
    assert host.cache_folder.__wrapped__() is None


def test_no_wait_is_on_more_workers_than_windows_allows(monkeypatch):
    pipes, wait = [multiprocessing.Pipe() for _ in range(70)], local.wait
    monkeypatch.setattr(local, "wait", lambda lines, **more: wait(lines, **more) if len(lines) <= 61 else 1 / 0)
    pipes[-1][1].send("done")
    assert local._answered([ours for ours, _ in pipes]) == [pipes[-1][0]]


@pytest.mark.parametrize(
    ("folder", "limit", "usage", "cache"),
    [
        ("job", "memory.max", "memory.current", "inactive_file"),
        ("memory/job", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
    ],
)
def test_the_default_memory_leaves_what_a_container_already_uses(tmp_path, monkeypatch, folder, limit, usage, cache):
    (tmp_path / folder).mkdir(parents=True)
    for name, content in {limit: 100 << 20, usage: 70 << 20, "memory.stat": f"anon 5\n{cache} {10 << 20}"}.items():
        (tmp_path / folder / name).write_text(f"{content}\n")
    (tmp_path / "own").write_text("0::/job\n")
    monkeypatch.setattr(host, "_CGROUP", tmp_path)
    monkeypatch.setattr(host, "_OWN_GROUPS", tmp_path / "own")
    assert host.default_memory() == 20 << 20


def test_a_zeroed_block_in_a_compiled_kernel_is_never_loaded(tmp_path):
    run_a_kernel(tmp_path)
    for file in tmp_path.rglob("*.nbc"):
        data = bytearray(file.read_bytes())
        data[len(data) // 8 : len(data) // 8 + 2048] = bytes(2048)
        file.write_bytes(data)
    assert run_a_kernel(tmp_path) == "[True, False, True]"
    assert not any(bytes(2048) in file.read_bytes() for file in tmp_path.rglob("*.nbc"))


def test_kernels_are_cached_without_the_private_names_of_numba(tmp_path):
    hide = (
        "import numba.core.caching as c\nc.Cache.load_overload = c.Cache._load_overload\ndel c.Cache._load_overload\n"
    )
    settings = os.environ | {"CUTROUTE_CACHE": str(tmp_path)}
    output = subprocess.check_output([sys.executable, "-c", hide + ONE_KERNEL], env=settings, text=True)
    assert (output.strip(), len(list(tmp_path.rglob("*.nbc.crc")))) == ("[True, False, True]", 2)


def test_files_are_told_apart_on_a_drive_that_numbers_none(cli, dxf, tmp_path, monkeypatch):
    drawing, stat = dxf(plate, "a.dxf"), os.stat
    (tmp_path / "b.dxf").write_text("old")
    monkeypatch.setattr(os, "stat", lambda *args, **more: os.stat_result((*(s := stat(*args, **more))[:1], 0, *s[2:])))
    assert [cli("route", drawing, "-o", name).status for name in ("b.dxf", "./a.dxf")] == [0, 1]


def test_a_terminated_batch_leaves_no_worker_running(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.dxf").write_bytes((SAMPLES / "full_sheet.dxf").read_bytes())
    with subprocess.Popen([*COMMAND, "route", tmp_path, "--time", "600", "--workers", "2"]) as batch:
        family = wait_for(lambda: len(found := psutil.Process(batch.pid).children()) > 2 and found)
        batch.terminate()

    def is_running(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    assert wait_for(lambda: not any(map(is_running, family)))
