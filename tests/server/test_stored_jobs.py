"""The second day: two tabs, a next job, and coming back after a fault."""

import os
import random
import re
import stat

import pytest
from sketches import SAMPLES, SMALL, box, plate
from tabs import Tab, ask, opened

from cutroute.server.saved_settings import SavedSettings

LASER = {"machine": "grbl", "feed": "600"}


def row(space):
    for k in range(4):
        plate(space, 120 * k)


def from_cut(program, number):
    """Return the moves of a program from the pierce of some cut on, without their feeds."""
    rest = re.split(rf"cutroute cut {number} .*\n", program, maxsplit=1)[1]
    travel, _, cutting = rest.partition("M3")
    return re.findall(r"[XYIJ]-?[\d.]+", travel.rpartition("G0")[2] + cutting)


def cut_numbers(program):
    return [int(number) for number in re.findall(r"cutroute cut (\d+) ", program)]


def test_a_restart_continues_the_saved_program_after_a_longer_search_and_a_change_of_feed(serve):
    tab = opened(serve().address, SAMPLES / "brackets.dxf", time="0.001", **LASER)
    tab.do("route")
    hasty = tab.program()
    tab.choose(time="")
    tab.do("route")
    better = tab.program()
    assert from_cut(better, 9) != from_cut(hasty, 9)
    tab = Tab(serve().address, tab.key)
    latest, first = tab.view["programs"]
    assert (first["file"], latest["isShown"], first["isShown"]) == ("brackets.nc", True, False)
    assert latest["time"] > first["time"]
    for program, text in (first, hasty), (latest, better):
        tab.do("restart", program=program["key"], cut=9)
        tab.choose(feed="700")
        rest = tab.program()
        assert (from_cut(rest, 9), cut_numbers(rest)[0], "F700" in rest) == (from_cut(text, 9), 9, True)
    assert len(tab.view["programs"]) == 2


def test_a_restart_keeps_its_path_and_settings_whatever_has_changed_since(serve, dxf, tmp_path):
    ply = '[material.ply]\nkerf = 0.3\nfeed = 600\nset = ["colour:black@power=444"]\n'
    (profile := tmp_path / "m.toml").write_text('version = 2\nbase = "grbl"\n' + ply)
    address = serve(machine=str(profile)).address
    tab = opened(address, file := dxf(row), material="ply")
    tab.do("route")
    whole = tab.program()
    (tmp_path / "a.json").write_bytes(tab.do("download", kind="json"))
    profile.write_text(profile.read_text().replace("0.3", "0.5").replace("600", "900").replace("444", "111"))
    tab = opened(address, file, tabs="2")  # the next day, from the drawing
    before = tab.view["command"]
    tab.do("restart", program=tab.view["programs"][0]["key"], cut=3)
    assert (from_cut(rest := tab.program(), 3), "F600 M3 S444" in rest) == (from_cut(whole, 3), True)
    assert "End the restart" in tab.refusal("choose", values={"kerf": "1"})
    assert "End the restart" in tab.refusal("pick", part=0)
    assert "keeps its route" in tab.refusal("route")
    tab.choose(feed="700")
    tab.do("choose", setting=["colour:black", "power", "222"])
    assert (from_cut(rest := tab.program(), 3), "F700 M3 S222" in rest) == (from_cut(whole, 3), True)
    assert tab.do("restart", program=None)["command"] == before
    tab = opened(address, tmp_path / "a.json", machine="")
    tab.do("restart", program="", cut=3)
    tab.choose(machine=str(profile))
    assert from_cut(tab.program(), 3) == from_cut(whole, 3)


def test_a_saved_route_opens_and_is_continued(address, dxf, cli, tmp_path):
    cli("route", file := dxf(row), "--machine", "grbl", "--feed", 600, "--kerf", 0.2, "-o", "a.json", "-o", "a.nc")
    file.unlink()
    tab, whole = opened(address, tmp_path / "a.json", machine="grbl"), (tmp_path / "a.nc").read_text()
    assert from_cut(tab.program(), 1) == from_cut(whole, 1)
    assert "needs the drawing" in tab.refusal("choose", values={"units": "in"})
    tab.do("restart", program="", cut=5)
    assert (from_cut(rest := tab.program(), 5), cut_numbers(rest)[0]) == (from_cut(whole, 5), 5)


def test_a_stale_tab_changes_and_saves_nothing(address):
    tab = opened(address, SMALL, **LASER)
    tab.do("route")
    stale = tab.copy()
    now = tab.choose(kerf="0.2")
    for action, message in ("choose", {"change": {"group": 0, "role": "skip"}}), ("download", {"kind": "gcode"}):
        assert stale.attempt(action, **message)[0] == 409
    assert stale.reload() == now


def test_jobs_outlast_other_jobs_and_the_server_and_are_their_owners_alone(serve, tmp_path):
    address = serve().address
    first = opened(address, SMALL, kerf="0.2", **LASER)
    first.do("route")
    program = first.program()
    for _ in range(8):
        opened(address, SMALL)
    assert first.program() == program
    listed = ask(address := serve().address, "jobs")[1]["jobs"]
    assert (len(listed), listed[0]["key"], listed[0]["words"]) == (9, first.key, "1 program saved")
    assert Tab(address, first.key).program() == program
    stored = [folder := tmp_path / "settings" / "cutroute" / "jobs", *folder.rglob("*")]
    assert os.name == "nt" or {stat.S_IMODE(path.stat().st_mode) for path in stored} == {0o600, 0o700}


@pytest.mark.parametrize(("stored", "cause"), [("{", "damaged"), ('{"version": 2}', "newer cutroute")])
def test_a_job_that_cannot_be_read_is_listed_and_left_alone(address, tmp_path, stored, cause):
    key = opened(address, SMALL).key
    (file := tmp_path / "settings" / "cutroute" / "jobs" / key / "job.json").write_text(stored)
    assert cause in ask(address, "jobs")[1]["jobs"][0]["words"]
    assert cause in ask(address, f"jobs/{key}/state", {})[1]["error"]
    assert file.read_text() == stored


def test_an_older_tab_leaves_the_settings_that_a_newer_one_stored(serve):
    older = opened(serve().address, SMALL, kerf="0.1", **LASER)
    opened(serve().address, SMALL, kerf="0.3")
    older.choose(power="50%")
    older.do("route")
    assert SavedSettings(None).of_a_machine("grbl") == {"kerf": "0.3mm", "feed": "600", "power": "50%"}


def test_a_material_outranks_what_was_typed_before_and_is_not_dropped_silently(serve, tmp_path):
    (profile := tmp_path / "m.toml").write_text('version = 2\nbase = "grbl"\n[material.ply]\nkerf = 0.3\nfeed = 450\n')
    tab = opened(serve(machine=str(profile)).address, SMALL, kerf="1", feed="900")
    view = tab.choose(material="ply")
    assert (view["fromMaterial"], view["choices"].keys()) == ({"kerf": "0.3mm", "feed": "450"}, {"machine", "material"})
    tab.do("route")
    assert re.search(r"kerf 0.3 mm.*F450", tab.program(), re.DOTALL)
    assert "has no material ply" in tab.choose(machine="linuxcnc")["remark"]


def test_settings_saved_as_a_material_serve_the_next_file_and_the_command_line(address, dxf, cli):
    def engraved(space):
        plate(space)
        space.add_circle((75, 15), 6, {"color": 5})

    tab = opened(address, dxf(engraved), kerf="0.2", mark="colour:blue", **LASER)
    tab.do("route")
    tab.do("choose", setting=["colour:blue", "power", "15%"])
    profile = tab.do("material", name="ply 3 mm")["ownProfile"]
    assert "S150" in tab.program()
    tab = opened(address, file := dxf(engraved, "next.dxf"), mark="colour:blue")
    tab.do("route")
    cli("route", file, "--machine", profile, "--material", "ply 3 mm", "--mark", "colour:blue", "-o", "a.nc")
    assert (program := tab.program()) == (file.parent / "a.nc").read_text()
    assert all(words in program for words in ("S150", "F600", "kerf 0.2 mm"))


def test_a_layout_keeps_its_zero_and_settings_to_itself_and_quotes_all_sheets(address, dxf):
    tab = opened(address, dxf(plate), is_part=True, **LASER)
    tab.do("count", part=0, count="2")
    tab.do("stock", values={"stock": "120x80"})
    tab.do("layout")
    tab.choose(origin="5,5", kerf="0.2")
    tab.choose(machine="marlin")
    tab.choose(machine="grbl")
    tab.do("material", name="ply")
    tab.do("pick", part=0)
    assert tab.do("layout")["choices"].items() >= {"origin": "5mm,5mm", "material": "ply"}.items()
    assert "All sheets" in dict(tab.do("route", everySheet=True)["sheetChecks"])
    assert opened(address, SMALL).view["choices"].keys() == {"machine", "material"}


def test_a_start_on_a_drawing_in_inches_is_in_mm_like_the_rest(address, dxf):
    tab = opened(address, dxf(lambda space: box(space, 0, 0, 4, 2), units=1), start="25.4,-50.8", **LASER)
    assert tab.do("route")["choices"]["start"] == "25.4mm,-50.8mm"
    assert tab.report()["idle"] == pytest.approx(4)


class Shop:
    """Two tabs, with a record of what the server has agreed to: each job's last state, and each program saved."""

    def __init__(self, serve, files, chance):
        self.serve, self.files, self.chance, self.address = serve, files, chance, serve().address
        self.states, self.programs, self.restarts, self.refused = {}, {}, 0, 0
        first = opened(self.address, files[0], method="heuristic", **LASER)
        self.tabs = [first, first.copy()]
        self.note(first)

    def note(self, tab):
        self.states[tab.key] = {name: tab.view[name] for name in ("stamp", "choices", "restart", "command")} | {
            "moves": tab.view["route"] and tab.view["route"]["scene"]["moves"]
        }

    def act(self, tab, action, **message):
        is_stale = tab.view["stamp"] != self.states[tab.key]["stamp"]
        status, answer = tab.attempt(action, **message)
        assert (status == 409) == is_stale
        self.refused += is_stale
        if status == 200:
            self.note(tab)
        tab.reload()
        return answer if status == 200 else None

    def change(self, tab):
        values = {"feed": ["500", "700"], "kerf": ["", "0.2"], "start": ["", "400,90"], "lead_in": ["", "2"]}
        name = self.chance.choice(list(values))
        self.act(tab, "choose", values={name: self.chance.choice(values[name])})

    def undo(self, tab):
        self.act(tab, "undo")

    def route_and_save(self, tab):
        self.act(tab, "restart", program=None)
        self.act(tab, "route")
        self.save(tab)

    def save(self, tab):
        if program := self.act(tab, "download", kind="gcode"):
            if not (restart := tab.view["restart"]) or not restart["cut"]:
                self.programs[tab.key, tab.view["programs"][0]["key"]] = program.decode()
                return
            whole, cut = self.programs[tab.key, restart["program"]], restart["cut"]
            assert cut_numbers(program.decode()) == cut_numbers(whole)[cut - 1 :]
            assert from_cut(program.decode(), cut) == from_cut(whole, cut)
            self.restarts += 1

    def restart(self, tab):
        if programs := tab.view["programs"]:
            self.act(tab, "restart", program=self.chance.choice(programs)["key"], cut=self.chance.randint(2, 4))
            self.change(tab)
            self.save(tab)

    def drop(self, tab):
        self.tabs[self.tabs.index(tab)] = new = opened(self.address, self.chance.choice(self.files), method="heuristic")
        self.note(new)
        for (_, key), program in list(self.programs.items()):
            if any(one["key"] == key for one in new.view["programs"]):
                self.programs[new.key, key] = program

    def pick_a_job(self, tab):
        self.tabs[self.tabs.index(tab)] = Tab(
            self.address, self.chance.choice([one.key for one in self.tabs] + list(self.states))
        )

    def start_the_server_again(self, _):
        self.address = self.serve().address
        for tab in self.tabs:
            tab.address = self.address

    def check_that_nothing_is_lost(self):
        expected = dict(self.states)
        assert {job["key"] for job in ask(self.address, "jobs")[1]["jobs"]} == expected.keys()
        tabs = [Tab(self.address, key) for key in expected]
        for tab in tabs:
            self.note(tab)
        assert self.states == expected
        assert {(tab.key, one["key"]) for tab in tabs for one in tab.view["programs"]} == self.programs.keys()


@pytest.mark.parametrize("seed", range(int(os.environ.get("CUTROUTE_SEEDS", 2))))
def test_whatever_two_tabs_do_no_work_is_lost_and_a_restart_is_the_tail_of_a_saved_program(serve, dxf, seed):
    chance = random.Random(seed)
    shop = Shop(serve, [dxf(row), dxf(lambda space: [plate(space), plate(space, 20, 80)])], chance)
    deeds = [shop.change, shop.route_and_save, shop.restart] * 3 + [shop.pick_a_job] * 2
    deeds += [shop.undo, shop.save, shop.drop, shop.start_the_server_again]
    while min(shop.restarts, shop.refused, len(shop.states)) < 3:
        for deed in chance.choices(deeds, k=20):
            deed(chance.choice(shop.tabs))
        shop.check_that_nothing_is_lost()
    shop.start_the_server_again(None)
    shop.check_that_nothing_is_lost()


def test_a_restart_says_where_the_head_must_be(address, dxf):
    tab = opened(address, dxf(row), start="-5,7", origin="-10,-10", **LASER)
    tab.do("route")
    tab.program()
    view = tab.do("restart", program=tab.view["programs"][0]["key"], cut=2)
    assert "(5, 17) mm from the zero" in dict(view["route"]["summary"])["Restart"]
