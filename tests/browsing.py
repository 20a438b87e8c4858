"""What a user does in the page of `cutroute open`."""

import shlex
from pathlib import Path

from playwright.sync_api import expect

DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, bytes] of files) dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""
expect.set_options(timeout=20_000)  # `settle` waits for a route, which may have to compile


def settle(page):
    page.evaluate("import('./tab.js').then((page) => page.settled())")


def drop(page, *files):
    page.evaluate(DROP, [[file.name, list(file.read_bytes())] for file in files])
    settle(page)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()
    settle(page)


def enter(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")
    settle(page)


def on_screen(page, x, y):
    """Return where a point of the drawing is, in pixels from the canvas's corner."""
    view = "Promise.all([import('./screen.js'), import('./tab.js')])"
    left, top, scale, (x0, y0) = page.evaluate(
        view + ".then(([{ viewer: v }, { tab }]) => [v.x, v.y, v.scale, tab.view.corner])"
    )
    return {"x": left + (x - x0) * scale, "y": top - (y - y0) * scale}


def saved(page, button):
    """Press a button, and return the name and the bytes of its download."""
    with page.expect_download() as download:
        press(page, button)
    return download.value.suggested_filename, Path(download.value.path()).read_bytes()


def saved_program(page):
    return saved(page, "Save G-code")[1].decode()


def program_of_the_command(page, cli):
    """Save what the command that is shown needs, run it, and return the name and the bytes of its output."""
    for button in page.locator("#needs:visible button").all_inner_texts():
        name, content = saved(page, button)
        Path(name).write_bytes(content)
    words = shlex.split(page.locator("#command").text_content())
    result = cli(*words[1:])
    assert result.status == 0, result.err
    return words[-1], Path(words[-1]).read_bytes()
