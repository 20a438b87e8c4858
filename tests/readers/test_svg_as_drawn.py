"""The lines that are cut from an SVG, against those that Chromium paints."""

import base64
import io

import numpy as np
import pytest
import shapely
from matplotlib.image import imread

import cutroute

SIDE, COLUMNS = 192, 10  # a page is 2 inches, or 192 pixels, and 100 user units wide
PIXEL_MM = 25.4 / 96
BOXES = '<path id="p" d="M10 10h80v80h-80z M40 40h20v20h-20z" {}/>'
PLAIN, CLIPPED = BOXES.format(""), BOXES.format('clip-path="url(#c)"')
LEFT = '<rect width="50" height="100" {}/>'
TOP = '<clipPath id="t"><rect width="100" height="55"/></clipPath>'
RING = '<path d="M0 0H100V100H0Z M30 30H70V70H30Z" {}/>'
HALF = f'<clipPath id="c">{LEFT.format("")}</clipPath>'


def clip(children, attributes=""):
    return f'{TOP}<clipPath id="c" {attributes}>{children}</clipPath>{CLIPPED}'


def sheet(rules, attributes=""):
    return f"<style {attributes}>{rules}</style><g>{PLAIN}</g>"


def styled(own, around=""):
    return f'<g style="{around}">' + BOXES.format(f'style="{own}"') + "</g>"


CASES = {
    "even-odd hole": clip(RING.format('clip-rule="evenodd"')),
    "nonzero without a hole": clip(RING.format('fill-rule="evenodd"')),
    "nonzero hole": clip('<path d="M0 0H100V100H0Z M30 30V70H70V30Z"/>'),
    "inherited clip-rule": f'<g style="clip-rule:EVENODD"><clipPath id="c">{RING.format("")}</clipPath></g>{CLIPPED}',
    "star": clip('<polygon clip-rule="evenodd" points="50,-20 91,107 -17,28 117,28 9,107"/>'),
    "child over a hole": clip(RING.format('clip-rule="evenodd"') + '<circle cx="40" cy="50" r="15"/>'),
    "curves": clip('<ellipse cx="10" cy="50" rx="40" ry="25"/><circle cx="90" cy="90" r="20"/>'),
    "clip of a clip": clip(LEFT.format(""), 'clip-path="url(#t)"'),
    "clip of a moved clip": clip(LEFT.format(""), 'clip-path="url(#t)" transform="translate(5 25)"'),
    "clip of a child": clip(LEFT.format('clip-path="url(#t)" transform="translate(5 25)"')),
    "clip moved by a style": clip(LEFT.format(""), 'style="transform:translate(25px,0)"'),
    "undisplayed child": clip(LEFT.format("") + RING.format('display="none"')),
    "invisible child": clip(LEFT.format('visibility="visible"') + RING.format(""), 'visibility="hidden"'),
    "unpainted child": clip(LEFT.format('opacity="0"')),
    "only a hidden child": clip(LEFT.format('display="none"')),
    "empty clip": clip(""),
    "group in a clip": clip(LEFT.format("") + f"<g>{RING.format('')}</g>"),
    "undisplayed clip": clip(LEFT.format(""), 'display="none"'),
    "use in a clip": "<defs>" + RING.format('id="r"') + "</defs>" + clip('<use href="#r" x="20" clip-rule="evenodd"/>'),
    "link to no clip": f'<g id="c"/>{CLIPPED}',
    "clip on a use": f'{HALF}<defs>{PLAIN}</defs><use href="#p" x="25" y="5" clip-path="URL(#c)"/>',
    "clip on an inner svg": f'{HALF}<svg x="20" width="70" viewBox="0 0 100 100" clip-path="url(#c)">{PLAIN}</svg>',
    "clip on a symbol": f'{HALF}<symbol id="s" viewBox="0 0 150 150" clip-path="url(#c)">{PLAIN}</symbol>'
    '<use href="#s" x="20"/>',
    "clip on the root": '<clipPath id="c"><rect width="100" height="192"/></clipPath>'
    + sheet(":root {clip-path:url(#c)}"),
    "print sheet": sheet("#p {display:none}", 'media="print"'),
    "screen sheet": sheet("#p {display:none}", 'media="print, SCREEN"'),
    "sheet of another type": sheet("#p {display:none}", 'type="text/less"'),
    "unclosed sheet": "<style>a {fill:none</style>" + sheet("#p {stroke:blue}"),
    **{
        f"@media {query}": sheet(f"@media {query} {{#p {{stroke:blue}}}}")
        for query in ("print", "not print", "only screen", "print, all", "not screen", "print and (min-width:1px)", "")
    },
    "light theme": sheet("@media screen and (prefers-color-scheme: light) {#p {stroke:blue}}"),
    "display": styled("DISPLAY:NONE"),
    "display attribute": BOXES.format('display=" None "'),
    "visibility": styled("", "visibility:Hidden"),
    "inherit": styled("stroke:INHERIT", "stroke:blue"),
    "initial": styled("stroke:initial"),
    "unset": styled("stroke:Unset", "stroke:blue"),
    "none": styled("clip-path:NONE;transform:None;mask:NONE"),
    "overflow": f'<svg width="50" style="overflow:VISIBLE">{PLAIN}</svg>',
    "variable": sheet(":root {--Cut:blue; --cut:lime} #p {stroke:VAR(--Cut)}"),
    "variable in an attribute": '<g style="--c:blue">' + BOXES.format('stroke="var(--c)"') + "</g>",
    "variable that hides": styled("display:var(--d)", "--d:NONE"),
    "fallback": styled("stroke:var(--a, var(--b, rgb(0, 0, 255)))"),
    "no fallback": styled("stroke:var(--a)", "stroke:blue"),
    "variable in a function": styled("stroke:rgb(0 0 var(--b));transform:translate(var(--x))", "--b:255;--x:5px"),
    "variable settled where declared": styled("--a:lime;stroke:var(--b)", "--a:blue;--b:var(--a)"),
    "cycle": styled("--a:var(--b,lime);--b:var(--a,lime);stroke:var(--a,blue)"),
    **{
        colour: styled(f"stroke:{colour}")
        for colour in (
            "rgb(255 0 0 / 0)", "#f000", "#ff000000", "hsl(0 100% 50% / 0%)", "oklch(0.6 0.2 30 / 0)", "TRANSPARENT",
            "rgba(255,0,0,0)", "rgb(0 0 255)", "hwb(120deg 0% 0%)", "color(srgb 0 0 1)", "rebeccapurple",
        )
    },
}  # fmt: skip


def document(body):
    """Return a page that always has one small square to cut."""
    page = 'width="2in" height="2in" viewBox="0 0 100 100" fill="none" stroke="red" stroke-width="1.5"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {page}><path d="M2 2h4v4h-4z"/>{body}</svg>'


@pytest.fixture(scope="module")
def pictures(browser):
    """Return Chromium's picture of each case, all from one screenshot."""
    page = browser.new_page(viewport={"width": SIDE * COLUMNS, "height": SIDE * (len(CASES) // COLUMNS + 1)})
    sources = (base64.b64encode(document(body).encode()).decode() for body in CASES.values())
    images = "".join(f'<img style="float:left" src="data:image/svg+xml;base64,{source}">' for source in sources)
    page.set_content(f'<body style="margin:0">{images}')
    whole = imread(io.BytesIO(page.screenshot()))[..., :3]
    page.close()
    corners = (divmod(number, COLUMNS) for number in range(len(CASES)))
    tiles = (whole[SIDE * row :, SIDE * column :][:SIDE, :SIDE] for row, column in corners)
    return dict(zip(CASES, tiles, strict=True))


@pytest.fixture
def read_svg(tmp_path):
    def read(body, **options):
        (tmp_path / "a.svg").write_text(document(body))
        return cutroute.read(tmp_path / "a.svg", **options)

    return read


@pytest.mark.parametrize("name", CASES)
def test_what_is_cut_is_what_chromium_paints(pictures, read_svg, name):
    picture, nest = pictures[name], read_svg(CASES[name], reshape="crop")
    rows, columns = np.nonzero(picture.min(axis=2) < 0.6)
    ink = shapely.points((columns + 0.5) * PIXEL_MM, (SIDE - rows - 0.5) * PIXEL_MM)
    lines = nest.paths.lines(0.01)
    assert shapely.distance(ink, shapely.union_all(lines)).max() < 3 * PIXEL_MM, "a painted line is not cut"
    tree = shapely.STRtree(ink)
    for cut, line in zip(nest.cuts, lines, strict=True):
        probes = shapely.points(shapely.get_coordinates(shapely.segmentize(line, 1)))
        (_, nearest), gaps = tree.query_nearest(probes, return_distance=True, all_matches=False)
        assert gaps.max() < 2 * PIXEL_MM, "a line is cut that is not painted"
        colour = 255 * np.median(picture[rows[nearest], columns[nearest]], axis=0)
        assert colour == pytest.approx(list(cut.style.rgb.to_bytes(3)), abs=16)


@pytest.mark.parametrize(
    "body",
    [
        CASES["even-odd hole"],
        CASES["clip on the root"],
        clip("<text>A</text>"),
        clip(LEFT.format('clip-path="url(#c)"')),
        clip('<rect width="1e999" height="9"/>'),
        clip('<rect width="0.5" height="1"/>', 'clipPathUnits="objectBoundingBox"'),
        styled("clip-path:inset(20%)"),
    ],
    ids=["hole", "root", "text", "cycle", "endless", "bounding box", "CSS shape"],
)
def test_a_clip_that_may_hide_a_line_is_asked_about(read_svg, body):
    assert read_svg(body).questions


def test_a_style_that_depends_on_the_window_is_reported(read_svg):
    nest = read_svg(sheet("@media (max-width: 9px) {#p {display:none}}"))
    assert len(nest.cuts) == 3
    assert any("depend on the window" in notice.message for notice in nest.warnings)


@pytest.mark.parametrize("paint", ["rgb()", "color()", "hsl(1e999 1% 1%)", "var()", "var(--v30)", "lab(50 9 9)"])
def test_odd_paints_are_read(read_svg, paint):
    doubling = "".join(f"--v{k + 1}:var(--v{k}) var(--v{k});" for k in range(30))
    assert len(read_svg(styled(f"stroke:{paint}", f"--v0:red;{doubling}")).cuts) == 3


def test_a_hidden_root_hides_everything(read_svg):
    with pytest.raises(cutroute.CutrouteError, match="nothing to cut"):
        read_svg(sheet(":root {opacity:0}"))
