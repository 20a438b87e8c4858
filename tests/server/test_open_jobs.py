"""Whole jobs in the page: layouts, sheets, restarts, settings by line and conventions."""

import io
import itertools
import random
import re
import zipfile

import pytest
from browsing import drop, enter, on_screen, press, program_of_the_command, saved, saved_program, settle
from playwright.sync_api import expect
from sketches import box, holes, plate

from cutroute.readers.source import load
from cutroute.server import command_line

BLUE = {"color": 5}


def engraved(space):
    plate(space)
    plate(space, 120)
    space.add_circle((75, 15), 6, BLUE)
    space.add_circle((195, 15), 6, BLUE)


def two_sheets(space):
    for left in 0, 400:
        box(space, left, 0, left + 300, 200, layer="SHEET")
        box(space, left + 20, 20, left + 100, 90, layer="PARTS")
        box(space, left + 150, 20, left + 200 + left / 10, 90, layer="PARTS")
        space.add_circle((left + 50, 50), 10, {"layer": "HOLES"})
    space.add_point((450, 150))


def assert_as_its_command(page, cli):
    (name, program), (its_name, its_program) = saved(page, "Save G-code"), program_of_the_command(page, cli)
    assert (name, program.splitlines()) == (its_name, its_program.splitlines()), page.inner_text("#command")


def pierces(program):
    return len(re.findall(r"M3 S", program))


def overflow(page):
    """Return the elements that reach beyond the window's sides."""
    return page.evaluate("""[...document.querySelectorAll("body *")].filter((one) => one.checkVisibility())
        .filter((one) => one.getBoundingClientRect().right > innerWidth + 1).map((one) => one.id || one.tagName)""")


def test_three_part_files_become_a_program(visit, dxf, cli):
    page = visit(None, "grbl")
    bent = dxf(lambda s: [plate(s), s.add_line((70, 0), (70, 60), {"layer": "BEND"})], "bent.dxf")
    drop(page, dxf(plate, "plate.dxf"), bent, dxf(lambda s: s.add_circle((0, 0), 20), "disc.dxf"))
    expect(page.locator("#waiting")).to_contain_text("answer about bent.dxf")
    press(page, "mark instead")
    page.get_by_label("Count of disc.dxf").fill("3")
    press(page, "Lay out")
    expect(page.get_by_role("alert")).to_contain_text("needs “Sheet size”")
    page.get_by_label("Sheet size").fill("400x200")
    page.keyboard.press("Tab")
    expect(page.get_by_role("alert")).to_be_hidden()
    settle(page)
    page.reload()
    settle(page)
    enter(page, "Kerf", "0.2")
    press(page, "Lay out")
    expect(page.locator("#summary")).to_contain_text("5 parts: 7 contours, 1 mark")
    press(page, "Route")
    assert_as_its_command(page, cli)
    press(page, "Change the parts")
    expect(page.get_by_label("Count of disc.dxf")).to_have_value("3")
    expect(page.get_by_role("button", name="Save G-code")).to_be_hidden()
    for width in 1280, 360:
        page.set_viewport_size({"width": width, "height": 800})
        assert overflow(page) == []


def test_each_sheet_of_a_layout_is_cut_from_its_own_corner(visit, dxf):
    page = visit(load(dxf(plate)), "grbl")
    page.get_by_text("More about this job").click()
    press(page, "Lay out copies of these parts…")
    page.get_by_label("Count of").fill("2")
    page.get_by_label("Sheet size").fill("120x80")
    for button in "Lay out", "Route", "Route all 2 sheets":
        press(page, button)
    archive = zipfile.ZipFile(io.BytesIO(saved(page, "Save all 2 sheets")[1]))
    assert 100 < max(map(float, re.findall(r"X([\d.]+)", archive.read("layout-2.nc").decode()))) < 120
    drop(page, dxf(plate, "gears.dxf"))
    expect(page.locator("#command")).to_contain_text("gears")
    assert "--origin" not in page.inner_text("#command")
    press(page, "Jobs")
    page.get_by_role("button", name="Layout of").first.click()
    expect(page.get_by_role("button", name="Save all 2 sheets")).to_be_visible()
    press(page, "Change the parts")
    drop(page, dxf(lambda space: [plate(space), space.add_point((5, 5))], "late.dxf"))
    assert [count.input_value() for count in page.get_by_label("Count of").all()] == ["2", "1"]
    press(page, "Lay out")
    expect(page.locator("#laid")).to_contain_text("late.dxf: not cut: 1 POINT")


def test_a_sheet_has_its_own_rows_and_warnings_and_all_are_saved_at_once(visit, dxf, cli, tmp_path):
    page = visit(load(dxf(two_sheets, "nest.dxf")), "grbl")
    page.locator("[name=sheet]").select_option("1")
    settle(page)
    page.get_by_role("group", name="HOLES, 1 line").get_by_role("button", name="skip").click()
    settle(page)
    page.get_by_role("group", name="HOLES, 1 line").get_by_role("button", name="mark").click()
    press(page, "Route")
    assert "POINT" not in page.locator("#panel").inner_text()
    press(page, "Route all 2 sheets")
    expect(page.locator("#result")).to_contain_text("Sheet 2all 2 parts come out right")
    expect(page.locator("#warnings")).to_contain_text("Sheet 2: not cut: 1 POINT")
    archive = zipfile.ZipFile(io.BytesIO(saved(page, "Save all 2 sheets")[1]))
    assert archive.namelist() == ["nest-1.nc", "nest-2.nc"]
    assert archive.read("nest-1.nc") == program_of_the_command(page, cli)[1]
    page.locator("[name=sheet]").select_option("2")
    expect(page.locator("#summary")).to_contain_text("2 parts: 3 contours;")
    assert archive.read("nest-2.nc") == program_of_the_command(page, cli)[1] == saved(page, "Save G-code")[1]


def test_a_restart_begins_at_the_cut_that_is_clicked_and_outlasts_a_change_of_feed(visit, dxf, cli):
    page = visit(load(dxf(lambda s: [plate(s), plate(s, 120)], "job.dxf")), "grbl")
    press(page, "Route")
    whole = saved_program(page)
    page.locator("#view").click(position=on_screen(page, 170, 60))
    number = page.locator("#menu p").first.inner_text().split()[1]
    press(page, "Restart from this cut")
    page.reload()
    settle(page)
    name, rest = saved(page, "Save G-code")
    assert (name, rest) == program_of_the_command(page, cli)
    assert (name, pierces(rest.decode())) == (f"job-from-{number}.nc", 4 - int(number) + 1)
    enter(page, "Feed", "777")
    assert pierces(saved_program(page)) == pierces(rest.decode()) < pierces(whole) == 4
    assert_as_its_command(page, cli)
    page.set_viewport_size({"width": 360, "height": 700})
    assert overflow(page) == []


def test_a_duplicated_tab_catches_up_before_it_acts_and_a_double_click_is_one(visit, dxf):
    page = visit(load(dxf(engraved)), "grbl")
    twin = page.context.new_page()
    twin.goto(page.url)
    settle(twin)
    page.get_by_role("group", name="colour:blue").get_by_role("button", name="mark").dblclick()
    settle(page)
    twin.get_by_role("group", name="colour:blue").get_by_role("button", name="skip").click()
    expect(twin.get_by_role("alert")).to_contain_text("Nothing was done")
    expect(twin.locator("#command")).to_contain_text("--mark colour:blue --machine")
    drop(twin, dxf(plate, "other.dxf"))
    press(page, "Route")
    expect(page.locator("#legend")).to_contain_text("mark")
    press(twin, "Jobs")
    twin.on("dialog", lambda dialog: dialog.accept())
    press(twin, "Delete other.dxf")
    assert twin.locator("#jobs li").count() == 1


def test_no_two_cut_numbers_overprint_on_a_phone(visit, dxf):
    page = visit(load(dxf(holes(10, 5))), "grbl")
    page.set_viewport_size({"width": 360, "height": 700})
    press(page, "Route")
    boxes = page.evaluate("""import("./screen.js").then(({ viewer }) => {
      const [boxes, write] = [[], viewer.pen.fillText.bind(viewer.pen)];
      viewer.pen.fillText = (words, x, y) => {
        const at = viewer.pen.getTransform().transformPoint({ x, y });
        if (/^\\d+$/.test(words)) boxes.push([at.x, at.y, viewer.pen.measureText(words).width]);
        write(words, x, y);
      };
      viewer.picture.drawStill(viewer);
      return boxes;
    })""")
    assert len(boxes) > 10
    for (x, y, width), (u, v, other) in itertools.combinations(boxes, 2):
        assert abs(x - u) >= (width + other) / 2 or abs(y - v) >= 14


def test_colours_get_settings_and_a_fill_and_are_remembered(visit, dxf, cli):
    page = visit(load(dxf(engraved)), "grbl")
    blue = page.get_by_role("group", name="colour:blue")
    for role in "mark", "fill":
        blue.get_by_role("button", name=role).click()
        settle(page)
    page.get_by_text("Settings by colour or layer").click()
    page.get_by_label("Colour or layer").select_option("colour:blue")
    enter(page, "Own power", "lots")
    expect(page.get_by_role("button", name="Route", exact=True)).to_be_disabled()
    enter(page, "Own power", "15%")
    enter(page, "Own feed", "2345")
    expect(page.locator("#command")).to_contain_text("--fill colour:blue --set colour:blue@power=15%,feed=2345")
    expect(page.locator("#processes")).to_contain_text("Marks run at 2345 mm/min and power 150.")
    press(page, "Route")
    assert "F2345" in saved_program(page)
    assert_as_its_command(page, cli)
    press(page, "Remember")
    page = visit(None, "grbl")
    drop(page, dxf(lambda s: [plate(s), s.add_circle((80, 40), 4, BLUE)], "next.dxf"))
    expect(page.locator("#command")).to_contain_text("next.dxf --fill colour:blue")
    drop(page, dxf(lambda s: s.add_circle((0, 0), 40, BLUE), "all-blue.dxf"))
    expect(page.locator("#summary")).to_contain_text("1 contour")
    press(page, "Forget")
    drop(page, dxf(engraved))
    assert "--fill" not in page.locator("#command").inner_text()


def test_a_rectangle_chooses_what_lies_in_it_and_a_long_command_uses_a_file(visit, dxf, cli, monkeypatch):
    monkeypatch.setattr(command_line, "_LONGEST", 40)
    page = visit(load(dxf(lambda s: [plate(s), plate(s, 120), plate(s, 240)])), "grbl")
    press(page, "Select")
    canvas = page.locator("#view")
    canvas.drag_to(canvas, source_position=on_screen(page, 110, -5), target_position=on_screen(page, 300, 65))
    expect(page.locator("#menu")).to_contain_text("All 3 lines")
    page.locator("#menu").get_by_role("button", name="skip").click()
    expect(page.locator("#summary")).to_contain_text("2 parts: 3 contours")
    press(page, "Route")
    expect(page.locator("#command")).to_contain_text("--options-from")
    assert_as_its_command(page, cli)


def test_the_command_of_a_sample_runs_and_back_keeps_the_route(visit, cli):
    page = visit(None, "grbl")
    press(page, "gears and flanges")
    enter(page, "Kerf", "0.2")
    press(page, "Route")
    page.keyboard.press("Space")
    expect(page.locator("#play")).to_have_text("Pause")
    page.goto("about:blank")
    page.go_back()
    settle(page)
    assert_as_its_command(page, cli)
    page.get_by_text("More settings").click()
    for width in 1280, 360:
        page.set_viewport_size({"width": width, "height": 800})
        assert overflow(page) == []


def test_a_value_that_waits_its_turn_is_not_overwritten(visit, dxf):
    page = visit(load(dxf(plate)), "grbl")
    page.evaluate("""() => Object.entries({ kerf: "1", feed: "fast" }).forEach(([name, value]) => {
      const input = Object.assign(document.querySelector(`[name=${name}]`), { value });
      input.dispatchEvent(new Event("change", { bubbles: true }));
    })""")
    expect(page.get_by_role("alert")).to_contain_text("“Feed” needs")
    expect(page.get_by_label("Feed", exact=True)).to_have_value("fast")


@pytest.mark.parametrize("seed", [0, 6])
def test_whatever_the_user_does_the_saved_program_is_that_of_the_command(visit, dxf, cli, seed):
    page, chance, file = visit(None, "grbl"), random.Random(seed), dxf(engraved)
    typed = {"Kerf": ["0.2", "1", "2 mm wide"], "Lead-in": ["2", "x"], "Feed": ["900", "20mm/s"], "Power": ["40%"]}
    typed |= {"Passes": ["2", "0"], "Start at": ["50,90"], "Own feed": ["555", "fast"], "Own kerf": ["0.5"]}

    def click_any(selector):
        if found := page.locator(selector).locator("visible=true").all():
            chance.choice(found).dispatch_event("click")

    def type_something():
        label = chance.choice(list(typed))
        page.get_by_label(label, exact=True).fill(chance.choice(typed[label] + [""] * (label != "Feed")))
        page.keyboard.press("Tab")

    def click_in_the_picture():
        settle(page)
        page.keyboard.press("Escape")
        page.click("#fit")
        place = on_screen(page, *chance.choice([(40, 30), (81, 15), (170, 60)]))
        if 0 < place["x"] < 800 and 0 < place["y"] < 500:
            page.locator("#view").click(position=place)
        click_any("#menu button")

    deeds = [type_something, click_in_the_picture, page.reload, lambda: drop(page, file)] + [
        lambda selector=selector: click_any(selector)
        for selector in ("#groups button", "#undo", "#route", "[name=dry_run], [name=firm_finish]")
    ]
    deeds += [type_something, lambda: page.locator("[name=machine]").select_option(chance.choice(["grbl", "linuxcnc"]))]
    drop(page, file)
    compared = 0
    for _ in range(8):
        for deed in chance.choices(deeds, k=3):
            page.locator("details").evaluate_all("(all) => all.forEach((one) => (one.open = true))")
            deed()
            if deed in (page.reload, click_in_the_picture) or chance.random() < 0.6:
                settle(page)
        settle(page)
        for refused in page.locator("[aria-invalid=true]").all()[::-1]:
            expect(page.locator("#route")).to_be_disabled()
            refused.fill("600" if refused.get_attribute("name") == "feed" else "")
            page.keyboard.press("Tab")
            settle(page)
        for selector in "#questions .row button", "#questions .row button", "#route":
            click_any(selector)
            settle(page)
        assert page.is_visible("#other-files"), page.inner_text("body")
        if page.get_by_role("button", name="Save G-code").is_enabled() and "the same" in page.inner_text("#same"):
            compared += 1
            assert_as_its_command(page, cli)
    assert compared >= 5
