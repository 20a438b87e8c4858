"""Options, exit statuses, and faults while running and writing."""

import errno
import json
import os
import signal
import subprocess
import sys

import pytest
from sketches import COMMAND, SAMPLES, SMALL, assert_valid, holes, plate

import cutroute

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and terminals")


@pytest.mark.parametrize(
    ("flag", "typed", "value"),
    [
        ("--start", "-10,5", [-10, 5]),
        ("--end", "(3; 4)", [3, 4]),
        ("--end", "Free", "free"),
        ("--memory", "2gb", 2 << 30),
        ("--memory", "800 MiB", 800 << 20),
        ("--time", "2m", 120),
        ("--units", "MM", "mm"),
        ("--kerf", "0,2", 0.2),
    ],
)
def test_values_as_people_type_them(cli, flag, typed, value):
    assert cli("check", SMALL, flag, typed, "--json").reports[0]["source"]["options"][flag[2:]] == value


@pytest.mark.parametrize(
    "option", ["--start=1", "--time=0", "--time=nan", "--memory=800", "--kerf=-1", "--pierce=edge", "--spacing=1e-7"]
)
def test_senseless_values_are_usage_errors(cli, option):
    result = cli("route", SMALL, option)
    assert (result.status, result.err.count("\n"), option.partition("=")[0] in result.err) == (2, 1, True)


def test_the_summary(cli):
    result = cli("route", SAMPLES / "brackets.dxf")
    for words in "23 contours", "layer SHEET", "% less than", "full dynamic program", "no route is more than 0.01%":
        assert words in result.out
    assert [line[2:14].strip() for line in result.out.splitlines()[1:4]] == ["Cuts", "To decide", "Check"]


def test_warnings_are_grouped_in_the_terminal_and_whole_in_json(cli, dxf):
    result = cli(
        "check",
        dxf(lambda space: [space.add_line((0, 30 * y), (9, 30 * y)) for y in range(20)]),
        "--json",
        "--confirm=0",
    )
    assert (result.err.count("\n"), "39 more" in result.err, len(result.reports[0]["warnings"])) == (1, True, 40)


@pytest.mark.parametrize(("output", "status"), [("a.dxf", 1), ("no/b.png", 1), ("b.doc", 2), ("b.nc", 2)])
def test_outputs_are_checked_before_the_search(cli, dxf, monkeypatch, output, status):
    monkeypatch.setattr("cutroute.pipeline.run_job", lambda *_: pytest.fail("the search began"))
    content = (path := dxf(plate, "a.dxf")).read_bytes()
    result = cli("route", path, "-o", output)
    assert (result.status, result.err.startswith(f"error: {output}"), path.read_bytes()) == (status, True, content)


def test_a_full_disk_keeps_the_earlier_output(cli, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "a.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    result = cli("check", SMALL, "-o", "a.json")
    assert (result.status, "No space left" in result.err) == (1, True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.json": "earlier"}


def test_a_kill_while_writing_keeps_the_earlier_output(tmp_path):
    (tmp_path / "a.json").write_text("earlier")
    dying = "import os, cutroute.cli; os.fsync = lambda _: os._exit(9); cutroute.cli.main()"
    assert subprocess.run([sys.executable, "-c", dying, "check", SMALL, "-o", tmp_path / "a.json"]).returncode == 9
    assert (tmp_path / "a.json").read_text() == "earlier"


@posix_only
def test_a_closed_pipe_is_no_traceback(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([*COMMAND, "check", SMALL, "-o", tmp_path / "a.json"], stdout=writer, stderr=subprocess.PIPE)
    assert (run.returncode, run.stderr, json.loads((tmp_path / "a.json").read_text())["lists"]) == (1, b"", "92")


@posix_only
def test_a_progress_bar_only_on_a_terminal():
    ours, theirs = os.openpty()
    child = subprocess.Popen([*COMMAND, "check", SMALL], stderr=theirs, env=os.environ | {"TERM": "xterm"})
    os.close(theirs)
    shown = os.read(ours, 1000)
    child.kill()
    assert b"\x1b[" in shown
    assert subprocess.run([*COMMAND, "check", SMALL], capture_output=True).stderr == b""


@pytest.fixture
def interrupt_at():
    """Make a progress callback that presses Ctrl-C, which a run in the background would otherwise ignore."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda stage: lambda now, _: now == stage and signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.parametrize(
    ("draw", "method", "stage"),
    [(holes(4, 4), "dp", "dynamic program"), (holes(6, 7), "auto", "proof"), (holes(25, 25), "heuristic", "search")],
)
def test_ctrl_c_gives_the_best_route_so_far(read, interrupt_at, draw, method, stage):
    nest = read(draw)
    with pytest.raises(cutroute.Interrupted) as caught:
        cutroute.route(nest, method=method, time=100, progress=interrupt_at(stage))
    assert_valid(caught.value.route, nest)
    assert caught.value.route.proof.status != "optimal"


def test_ctrl_c_writes_the_route_and_exits_130(cli, tmp_path, monkeypatch, interrupt_at):
    monkeypatch.setattr("cutroute.cli.terminal.notify", interrupt_at("search"))
    result = cli("route", SAMPLES / "full_sheet.dxf", "--time", "100", "-o", "a.json")
    assert (result.status, "interrupted" in result.out) == (130, True)
    assert cutroute.load(tmp_path / "a.json").reason == "interrupted"


def test_arguments_can_come_from_a_file(cli, tmp_path):
    (tmp_path / "job.txt").write_bytes(b"\xef\xbb\xbf--units\r\nin\r\n\r\n--json\r\n")
    assert '"units": "in"' in cli("check", SMALL, "--options-from", "job.txt").out
    (tmp_path / "job.txt").write_text("--options-from=job.txt")
    for name, words in ("job.txt", "cannot name another"), ("none.txt", "none.txt"):
        assert words in cli("check", SMALL, f"--options-from={name}").err
