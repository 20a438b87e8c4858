import pytest
from playwright.sync_api import expect
from sketches import holes, plate

import cutroute


@pytest.fixture
def show(browser, tmp_path):
    """Open a route's page. It must raise no error and ask for no other file."""
    page, trouble = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda request: request.url.endswith("route.html") or trouble.append(request.url))

    def open_page(route):
        cutroute.save(route, tmp_path / "route.html")
        page.goto((tmp_path / "route.html").as_uri())
        return page

    yield open_page
    page.close()
    assert trouble == []


def picture(page):
    page.evaluate("new Promise(requestAnimationFrame)")
    return page.evaluate("document.getElementById('view').toDataURL()")


def test_it_plays_steps_and_scrubs_by_keyboard(show, brackets):
    page = show(cutroute.route(brackets))
    status = page.locator("#status")
    for key, words in ("Home", "At the start"), (".", "Cut 1 of 23"), (".", "Cut 2 of 23"), (",", "Cut 1 of 23"):
        page.keyboard.press(key)
        expect(status).to_contain_text(words)
    page.locator("#scrub").fill("21")
    expect(status).to_contain_text("Cut 21 of 23")
    page.keyboard.press(" ")
    expect(status).to_have_text("All 23 cuts made")
    expect(page.locator("aside")).to_contain_text("no route is more than 0.01% shorter")
    expect(page.locator("aside")).to_contain_text("Exact DP")


def test_it_zooms_pans_and_fits(show, brackets):
    page = show(cutroute.route(brackets))
    seen = [picture(page)]
    for key in "+", "ArrowLeft", "0":
        page.keyboard.press(key)
        seen.append(picture(page))
    assert (len(set(seen)), seen[-1] == seen[0]) == (3, True)


def test_hover_tells_the_place_and_names_stay_text(show, dxf):
    path = dxf(lambda space: plate(space, layer="LAYER1"), units=0)
    path.write_text(path.read_text().replace("LAYER1", "</script><b>x"))
    page = show(cutroute.route(cutroute.read(path)))
    page.locator("#view").hover()
    expect(page.locator("#tip")).to_have_text("Cut 2 of 2: contour 0, layer </script><b>x")
    expect(page.locator("aside")).to_contain_text("mm is a guess")


def test_5000_contours_on_a_phone(show, read):
    page = show(cutroute.route(read(holes(100, 50)), time=0.5))
    page.set_viewport_size({"width": 360, "height": 700})
    page.locator("#previous").click()
    expect(page.locator("#status")).to_contain_text("Cut 5001 of 5001")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
