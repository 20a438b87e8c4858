"""What differs between systems, tried with stand-ins."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import click
import pytest
from sketches import plate

from cutroute import host
from cutroute.batch import local, naming

ONE_KERNEL = """
import numpy as np
from cutroute.solving.certifying.spanning import listed_tree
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
    monkeypatch.setattr(naming, "SHELL_LEAVES_PATTERNS", True)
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
