"""`cutroute open` in a browser."""

import shlex
import urllib.request
from pathlib import Path

from browsing import DROP, drop, enter, press, saved_program, settle
from playwright.sync_api import expect
from sketches import SMALL, holes, plate

from cutroute.readers.source import load
from cutroute.server.saved_settings import SavedSettings


def bent(space):
    plate(space)
    plate(space, 120)
    space.add_line((70, 0), (70, 60), {"layer": "BEND"})


def test_from_a_drop_through_a_question_to_the_gcode_of_the_command(visit, dxf, cli):
    page = visit()
    drop(page, dxf(bent, "my part.dxf"))
    page.get_by_label("Machine", exact=True).select_option("grbl")
    page.get_by_label("Kerf", exact=True).fill("0.3")
    page.get_by_label("Lead-in").fill("2")
    expect(page.get_by_label("Keep the head off")).to_be_checked()
    press(page, "Route")
    expect(page.get_by_role("button", name="Save G-code")).to_be_disabled()
    press(page, "mark instead")
    press(page, "Route")
    expect(page.locator("#panel")).to_contain_text("For G-code, GRBL laser needs the feed")
    enter(page, "Feed", "600")
    expect(page.locator("#result")).to_contain_text("no route is more than")
    expect(page.locator("#result")).to_contain_text("Job time")
    saved = {}
    for kind in "Save G-code", "DXF", "Picture", "JSON":
        with page.expect_download() as download:
            press(page, kind)
        saved[download.value.suggested_filename] = Path(download.value.path()).read_bytes()
    words = shlex.split(page.locator("#command").inner_text())
    assert {"--mark", "0.3mm", "2mm", "600"} <= set(words)
    assert cli(*words[1:]).status == 0
    assert saved["my part.nc"] == Path("my part.nc").read_bytes()
    assert list(saved)[1:] == ["my part-ordered.dxf", "my part.png", "my part.json"]


def test_switches_clicks_keys_and_undo(visit, dxf):
    page = visit(load(dxf(bent)))
    command, bend = page.locator("#command"), page.get_by_role("group", name="BEND")
    for role, words in ("skip", "--skip BEND -o"), ("mark", "--mark BEND -o"), ("cut", ".dxf -o"):
        bend.get_by_role("button", name=role).click()
        expect(command).to_contain_text(words)
    press(page, "Undo")
    x, y = page.evaluate("import('./screen.js').then(({ viewer: v }) => [v.x + 40 * v.scale, v.y - 30 * v.scale])")
    page.locator("#view").click(position={"x": x, "y": y})
    page.locator("#menu").get_by_role("button", name="skip").click()
    expect(page.locator("#summary")).to_contain_text("2 parts: 3 contours, 1 mark")
    for key in "Enter", "Tab", "Enter":  # the line nearest the middle is an outline, and becomes a mark
        page.keyboard.press(key)
    expect(page.locator("#summary")).to_contain_text("2 contours, 2 marks")


def test_a_bad_file_or_value_keeps_the_job_and_names_stay_text(visit, dxf, tmp_path):
    page, file = visit(), dxf(lambda space: plate(space, layer="LAYER1"))
    page.evaluate(DROP, [["<b>x.dxf", list(file.read_bytes().replace(b"LAYER1", b"<i>y"))]])
    expect(page.locator("#groups")).to_contain_text("<i>y")
    page.evaluate(DROP, [["<u>bad.dxf", list(b"%PDF-1.4")]])
    expect(page.get_by_role("alert")).to_contain_text("<u>bad.dxf: this is a PDF")
    page.get_by_label("Kerf", exact=True).fill("wide")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("“Kerf” needs a length")
    expect(page.get_by_label("Kerf", exact=True)).to_have_value("wide")
    assert (page.locator("h1").inner_text(), page.locator("b, i, u").count()) == ("<b>x.dxf", 0)


def test_the_samples_open_and_the_machine_is_remembered(visit):
    page = visit(load(SMALL), "plasma")
    page.get_by_label("Kerf", exact=True).fill("1.5")
    page.keyboard.press("Enter")
    settle(page)
    page.reload()
    settle(page)
    for sample, questions in ("gears_and_flanges.dxf", 0), ("trays_with_bends.dxf", 1):
        press(page, "Jobs")
        press(page, sample.removesuffix(".dxf").replace("_", " "))
        expect(page.locator("#command")).to_contain_text(f"{sample} --machine plasma --kerf 1.5mm")
        assert page.locator("#questions li").count() == questions


def test_5000_contours_on_a_tablet_can_be_stopped_and_played(visit, dxf):
    page = visit(load(dxf(holes(100, 50))))
    page.set_viewport_size({"width": 768, "height": 1024})
    page.get_by_text("More settings").click()
    page.get_by_label("Search time").fill("1h")
    page.get_by_role("button", name="Route", exact=True).click()
    expect(page.locator("#stage-name")).to_have_text("proof", timeout=240_000)
    press(page, "Stop, and keep the best so far")
    press(page, "Previous cut")
    expect(page.locator("#status")).to_contain_text("Cut 5001 of 5001")
    assert page.evaluate("document.documentElement.scrollWidth") <= 768


def test_a_refused_value_blocks_route_and_save_until_it_is_corrected(visit, dxf):
    page, downloads = visit(load(dxf(plate)), "grbl"), []
    page.on("download", lambda download: downloads.append(download))
    press(page, "Route")
    page.get_by_label("Kerf", exact=True).fill("2 mm wide")
    page.get_by_role("button", name="Save G-code").click(force=True)
    settle(page)
    expect(page.get_by_role("button", name="Save G-code")).to_be_disabled()
    assert (page.get_by_label("Kerf", exact=True).input_value(), downloads) == ("2 mm wide", [])
    page.get_by_label("Kerf", exact=True).fill("2")
    page.keyboard.press("Enter")
    press(page, "Route")
    assert "kerf 2 mm" in saved_program(page)


def test_a_reload_and_the_same_file_keep_the_choices_undo_and_route(visit, dxf):
    page, file = visit(None, "grbl"), dxf(bent)
    drop(page, file)
    page.get_by_role("button", name="mark instead").dblclick()
    settle(page)
    page.get_by_role("button", name="Route", exact=True).dblclick()
    settle(page)
    expect(page.locator("#same")).to_contain_text("does the same")
    program = saved_program(page)
    page.reload()
    settle(page)
    drop(page, file)
    assert saved_program(page) == program
    press(page, "Undo")
    assert page.locator("#questions li").count() == 1


def test_the_fields_follow_the_profile_and_an_edit_of_it_is_shown_before_it_is_used(visit, dxf, tmp_path):
    (profile := tmp_path / "m.toml").write_text(
        'version = 2\nbase = "grbl"\nname = "Ours"\n[cut]\nfeed = 600\n[material.ply]\nkerf = 0.3\n'
    )
    page = visit(load(dxf(plate)), str(profile))
    page.get_by_label("Material").select_option("ply")
    expect(page.get_by_label("Kerf", exact=True)).to_have_value("0.3mm")
    expect(page.get_by_label("Keep the head off")).to_be_checked()
    expect(page.get_by_label("Machine", exact=True)).to_contain_text("Ours")
    press(page, "Route")
    profile.write_text(profile.read_text() + "feed = 123\n")
    press(page, "Save G-code")
    expect(page.get_by_role("alert")).to_contain_text("an edit of the profile")
    expect(page.get_by_label("Feed", exact=True)).to_have_value("123")
    assert "F123 " in saved_program(page)
    page.get_by_label("Kerf", exact=True).fill("1")
    page.keyboard.press("Enter")
    expect(page.locator("#first")).to_contain_text("the material has 0.3mm")
    page.get_by_label("Kerf", exact=True).focus()
    page.evaluate("""() => {
      const machine = document.querySelector("[name=machine]");
      machine.value = "plasma";
      machine.dispatchEvent(new Event("change", { bubbles: true }));
    }""")
    expect(page.get_by_label("Kerf", exact=True)).to_have_value("")


def test_the_address_needs_no_last_slash_and_two_servers_share_their_profiles(serve, tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.toml").write_text('version = 2\nbase = "grbl"\n')
    address = serve(None, "grbl").address
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address.removesuffix("/")) as response:
        assert response.url == address
    first = SavedSettings(str(tmp_path / "a.toml"))
    SavedSettings(str(tmp_path / "b.toml"))
    first.remember("grbl", {"kerf": "1"})
    assert {"a.toml", "b.toml"} <= {row["label"] for row in SavedSettings(None).machines()}
