"""The server of `cutroute open`, asked as a page would, and as others must not."""

import gc
import os
import random
import signal
import subprocess
import weakref
from contextlib import closing
from urllib.parse import quote, urlsplit

import pytest
from sketches import COMMAND, SAMPLES, SMALL, box, hear_ctrl_c, plate, wait_for
from tabs import Tab, ask, opened

from cutroute.selection.descriptions import with_role
from cutroute.selection.roles import assign_roles
from cutroute.selection.selection import Role
from cutroute.server.choices import Choices


def test_it_listens_on_loopback_with_a_new_secret_each_time(serve):
    one, other = serve(), serve()
    assert one.place[0] == "127.0.0.1"
    assert urlsplit(one.address).path != urlsplit(other.address).path
    assert len(urlsplit(one.address).path) > 30


@pytest.mark.parametrize("path", ["/", "/start", "/wrong/", "/wrong/start", "/%C3%A9/", "/page.css"])
def test_it_needs_its_secret(address, path):
    assert (ask(address, "")[0], ask(address, path)[0], ask(address, path, b"")[0]) == (200, 403, 403)


@pytest.mark.parametrize(
    "header",
    [
        {"Host": "example.test"},
        {"Host": "127.0.0.1"},
        {"Origin": "http://example.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Sec_Fetch_Site": "same-site"},
    ],
)
def test_it_refuses_other_hosts_and_sites(address, header):
    assert (ask(address, "start", **header)[0], ask(address, "jobs?name=a.dxf", b"0", **header)[0]) == (403, 403)


def test_no_request_names_a_path(address, tmp_path, cli):
    (profile := tmp_path / "mine.toml").write_text(cli("machines", "grbl").out)
    job = opened(address, SMALL)
    for path in "../mine.toml", "samples/../server.py", "samples/..%2Fserver.py", str(profile).lstrip("/"), "guard.py":
        assert ask(address, quote(path, "/%"))[0] == 404
    for choices in {"machine": str(profile)}, {"machine": "mine.toml"}, {"output": "a.nc"}, {"summary": "a.csv"}:
        assert job.attempt("choose", values=choices)[0] == 422
    assert job.attempt("choose", answer=["--machine", str(profile)])[0] == 422
    assert job.attempt("download", kind="../a.nc")[0] == 400
    assert job.attempt("restart", program="../job", cut=1)[0] == 422
    assert ask(address, "jobs/..%2F..%2Fcutroute/delete", b"")[0] == ask(address, "jobs/../delete", b"")[0] == 410
    key = ask(address, "jobs?name=../../a.dxf", SMALL.read_bytes())[1]["job"]
    assert Tab(address, key).view["command"] == "cutroute route a.dxf -o a.png"
    assert sorted(os.listdir(tmp_path)) == ["mine.toml", "settings"]


@pytest.mark.parametrize(("length", "status"), [(str(201 << 20), 413), ("-1", 411), ("many", 411)])
def test_uploads_have_a_limit(address, length, status):
    assert ask(address, "jobs?name=a.dxf", b"", Content_Length=length)[0] == status


@pytest.mark.parametrize(
    "body", [b"[", b"[]", {"values": 3}, {"answer": [1]}, {"change": {"group": 99, "role": "cut"}}]
)
def test_nonsense_is_refused_and_changes_nothing(address, body):
    job = opened(address, SMALL)
    body = body | {"stamp": job.view["stamp"]} if isinstance(body, dict) else body
    assert ask(address, f"jobs/{job.key}/choose", body)[0] in (400, 422)
    assert job.do("route")["route"]


def test_a_bad_file_gets_the_usual_message(address, cli, tmp_path):
    for name, content in {"a.dxf": b"%PDF-1.4", "b.svg": b"<svg", "c.dxf": b""}.items():
        (tmp_path / name).write_bytes(content)
        assert ask(address, f"jobs?name={name}", content) == (422, {"error": cli("check", name).err[7:].strip()})
    opened(address, SMALL)


def test_gcode_waits_for_the_answer(address, dxf):
    job = opened(address, dxf(lambda s: [plate(s), s.add_line((70, 0), (70, 60), {"layer": "BEND"})]), machine="grbl")
    job.do("route")
    assert "no G-code until" in job.refusal("download", kind="gcode")
    assert job.do("download", kind="dxf")


def test_two_tabs_keep_their_jobs(address):
    jobs = [opened(address, SMALL), opened(address, SAMPLES / "brackets.dxf", kerf="1")]
    for response in [job.begin("route") for job in jobs]:
        response.read()
    reports = [job.copy().report() for job in jobs]
    assert [(report["contours"], report["source"]["options"]["kerf"]) for report in reports] == [(10, 0), (23, 1)]


def searching(address):
    job = opened(address, SAMPLES / "full_sheet.dxf", time="1h")
    response = job.begin("route")
    wait_for(lambda: b"search" in response.readline())
    return job, response


def test_stop_keeps_the_best_so_far_and_says_so_even_the_next_day(address, serve):
    job, response = searching(address)
    ask(address, f"jobs/{job.key}/stop", b"")
    response.read()
    job = Tab(serve().address, job.key)
    assert not job.view["route"]["isFinished"]
    assert "stopped early" in dict(job.view["route"]["summary"])["Search"]
    assert len(job.report()["cuts"]) == 238


def test_a_lost_tab_ends_its_search_and_a_deleted_job_is_freed(serve):
    server = serve()
    job, response = searching(server.address)
    held = weakref.ref(server.store.job(job.key))
    response.close()
    wait_for(lambda: not held().lock.locked())
    ask(server.address, f"jobs/{job.key}/delete", b"")
    wait_for(lambda: gc.collect() >= 0 and held() is None)
    assert (job.attempt("state")[0], ask(server.address, "jobs")[1]) == (410, {"jobs": []})


def test_settings_and_profiles_are_remembered_by_machine(serve, tmp_path, cli):
    (tmp_path / "mine.toml").write_text(cli("machines", "grbl").out)
    first, mine = serve(machine="mine.toml").address, os.path.abspath("mine.toml")
    opened(first, SMALL, machine="plasma").choose(kerf="1.5", avoid_loose=True, units="in")
    opened(first, SMALL, machine=mine).choose(kerf="0.01in")
    tab = opened(serve().address, SMALL)
    assert tab.view["choices"] == {"machine": mine, "kerf": "0.01in"}
    assert tab.choose(machine="plasma")["choices"] == {"machine": "plasma", "kerf": "1.5mm", "avoid_loose": True}
    assert tab.choose(machine="grbl")["choices"] == {"machine": "grbl"}


@pytest.mark.parametrize(("stored", "is_kept"), [("{", False), ("[]", False), ('{"version": 2}', True)])
def test_damaged_settings_are_begun_anew_and_newer_ones_kept(serve, tmp_path, stored, is_kept):
    (file := tmp_path / "settings" / "cutroute" / "page.json").parent.mkdir(parents=True)
    file.write_text(stored)
    opened(serve().address, SMALL, machine="grbl")
    assert (file.read_text() == stored) == is_kept


@pytest.mark.skipif(os.name == "nt", reason="Ctrl-C cannot be sent to one process")
def test_ctrl_c_ends_the_server_in_mid_search(tmp_path):
    settings = os.environ | {"XDG_CONFIG_HOME": str(tmp_path)}
    command = [*COMMAND, "open", SMALL, "--no-browser", "--port", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=settings, text=True, preexec_fn=hear_ctrl_c
    ) as server:
        try:
            address = server.stdout.readline().strip()
            assert "job" in ask(address, "given", b"")[1]
            with closing(searching(address)[1]):
                server.send_signal(signal.SIGINT)
                assert (server.wait(60), "Traceback" in server.stderr.read()) == (130, False)
        finally:
            server.kill()


def test_a_change_of_role_changes_those_lines_alone(read):
    def draw(space):
        space.doc.layers.add("OFF").off()
        for k in range(12):
            box(space, 20 * k, 0, 20 * k + 10, 10, layer=("A", "B,C", "OFF")[k % 3], color=(1, 256)[k % 2])
        space.add_text("x", dxfattribs={"layer": "A"})

    matcher, chance, choices = read(draw).selection.matcher, random.Random(0), Choices({})
    for _ in range(300):
        wanted = assign_roles(matcher, choices.options.reading).clip(max=Role.SKIPPED)
        items, role = wanted < 0, chance.choice([Role.CUT, Role.MARK, Role.SKIPPED])
        items[chance.sample(range(13), chance.choice([1, 1, 4]))] = True
        wanted[items], choices = role, choices.with_roles_of(with_role(matcher, choices.options.reading, items, role))
        assert assign_roles(matcher, choices.options.reading).clip(max=Role.SKIPPED).tolist() == wanted.tolist()


def test_a_choice_reaches_a_twin_but_not_the_rest_of_an_array_and_overrules_the_convention(dxf, tmp_path, serve):
    def draw(space):
        space.add_lwpolyline([(0, 0), (100, 0), (100, 60), (0, 60)], close=True)
        for _ in range(2):
            space.add_circle((80, 30), 5)
        space.add_circle((60, 30), 3, dxfattribs={"color": 5})
        space.doc.blocks.new("HOLE").add_circle((0, 0), 2)
        space.add_blockref("HOLE", (10, 30)).grid((1, 3), (10, 10))

    (tmp_path / "m.toml").write_text('version = 2\nbase = "grbl"\n[convention]\nmark = ["colour:blue"]\n')
    job, through = opened(serve(machine=str(tmp_path / "m.toml")).address, dxf(draw)), []
    for item, role in (1, "skip"), (5, "skip"), (3, "cut"):
        view = job.do("choose", change={"items": [item], "role": role})
        through.append(sum(not cut["isMark"] for cut in view["scene"]["cuts"]))
    assert through == [4, 3, 4]


def test_a_shorter_search_keeps_the_better_route(address):
    job = opened(address, SAMPLES / "brackets.dxf")

    def route(**choices):
        job.choose(**choices)
        job.do("route")
        return job.report()["idle"]

    assert route() >= route(time="0.001")


def test_a_layout_holds_many_files_and_names_a_bad_count(address, dxf):
    job = opened(address, dxf(plate, "0.dxf"), is_part=True, time="0.5")
    for k in range(1, 8):
        job.add(dxf(plate, f"{k}.dxf"))
    job.do("stock", values={"stock": "250x150"})
    assert "3.dxf: a count must be" in job.refusal("count", part=3, count="two")
    view = job.do("layout")
    assert (view["order"]["lines"][0][1][:7], view["sheetCount"] > 1) == ("8 parts", True)


def test_a_remembered_colour_leaves_skipped_what_the_profile_skips(dxf, tmp_path, serve):
    def draw(space):
        plate(space)
        for x, layer in (60, "ART"), (80, "DIM"):
            space.add_circle((x, 30), 3, dxfattribs={"color": 5, "layer": layer})

    (tmp_path / "m.toml").write_text('version = 2\nbase = "grbl"\n[convention]\nskip = ["DIM"]\n')
    server = serve(machine=str(tmp_path / "m.toml"))
    server.store.settings.remember_convention({"blue": "mark"})
    lines = opened(server.address, dxf(draw)).view["scene"]["lines"]
    assert [line["layer"] for line in lines if line["role"] == "mark"] == ["ART"]
