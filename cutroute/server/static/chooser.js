// The drawing before it has a route: what will be cut, where the questions are, and a menu to change some lines.
import { COLOUR, batchesOf, boxOf, byId, pathOf, stockKey, stockPainter } from "./viewer.js";
import { colourOfPoint, element, roleSwitch } from "./panel.js";

const [UNUSED, ASKED] = ["#c3c8d0", "#c2410c"];

export class Chooser {
  constructor(viewer, view, onChange) {
    const { scene } = view;
    const batches = (things, test) => batchesOf(things.filter(test).map((thing) => thing.points));
    this.viewer = viewer;
    this.view = view;
    this.scene = scene;
    this.onChange = onChange;
    this.hovered = null;
    this.picked = [];
    this.paintStock = stockPainter(scene);
    this.unused = batches(scene.lines, (line) => line.cut === null);
    this.cuts = batches(scene.cuts, (cut) => !cut.isMark);
    const coloured = scene.cuts.filter((cut) => cut.colour && !cut.isMark);
    this.colours = [...new Set(coloured.map((cut) => cut.colour))].map((colour) => [colour, batches(coloured, (cut) => cut.colour === colour)]);
    this.marks = batches(scene.cuts, (cut) => cut.isMark);
    this.doubted = scene.doubted.map(batchesOf);
    this.key = [
      ...stockKey(scene),
      this.cuts.length && ["line", COLOUR.ink, this.colours.length ? "cut, in its own colour" : "cut"],
      this.marks.length && [this.colours.length ? "dashes" : "line", COLOUR.mark, "mark"],
      this.unused.length && ["line", UNUSED, "not cut"],
      ...this.doubted.map((lines, k) => lines.length && ["band", colourOfPoint(k), "in doubt"]),
      view.questions.some(({ at }) => at) && ["ring", ASKED, "question"],
    ];
    this.bounds = boxOf([...scene.cuts.map((cut) => cut.points), scene.sheet || []]);
    byId("menu").hidden = true;
    byId("menu").onkeydown = ({ key }) => {
      if (key === "Escape") this.closeMenu(); // a handler that returned false would swallow Tab and Enter
    };
  }

  keys() {
    return { Enter: () => this.click(this.viewer.canvas.clientWidth / 2, this.viewer.canvas.clientHeight / 2, 60) };
  }

  drawStill(viewer) {
    const weight = this.scene.cuts.length > 1000 ? 0.6 : 1.3;
    this.paintStock(viewer);
    this.doubted.forEach((lines, k) => viewer.stroke(lines, `${colourOfPoint(k)}77`, 6));
    viewer.stroke(this.unused, UNUSED, weight);
    viewer.stroke(this.cuts, COLOUR.ink, weight);
    for (const [colour, lines] of this.colours) viewer.stroke(lines, colour, 1.5 * weight);
    viewer.pen.setLineDash(this.colours.length ? [6 / viewer.scale, 4 / viewer.scale] : []); // or a green cut would pass for a mark
    viewer.stroke(this.marks, COLOUR.mark, 1.5 * weight);
    viewer.pen.setLineDash([]);
    for (const place of this.scene.warnings) viewer.dot(place, 6, COLOUR.warning, true);
    if (this.scene.sheets.length > 1) this.scene.sheets.forEach(({ at }, k) => viewer.label(at, k + 1, COLOUR.focus, [8, -10]));
    this.view.questions.forEach(({ at }, k) => {
      if (!at) return;
      viewer.dot(at, 9, ASKED, true);
      viewer.dot([at[0] + 14 / viewer.scale, at[1] - 14 / viewer.scale], 11, ASKED);
      viewer.label(at, k + 1, "#fff", [14, 15]);
    });
  }

  drawMoving(viewer) {
    viewer.stroke([this.hovered, ...this.picked].filter(Boolean).map((line) => (line.path ??= pathOf([line.points]))), COLOUR.focus, 3);
    const centre = viewer.placeOf(viewer.canvas.clientWidth / 2, viewer.canvas.clientHeight / 2);
    if (viewer.canvas.matches(":focus-visible")) viewer.label(centre, "+", COLOUR.focus);
  }

  hover(x, y) {
    const line = this.viewer.thingAt(this.scene.lines, x, y, 8);
    this.viewer.tell(line && !this.picked.length && `Layer ${line.layer}: ${line.fixed ?? "click to change"}`, x, y);
    if (line !== this.hovered) this.viewer.redraw();
    this.hovered = line;
  }

  click(x, y, pixels = 12) {
    const line = this.viewer.thingAt(this.scene.lines, x, y, pixels);
    this.closeMenu();
    if (!line || line.fixed) return;
    const whole = this.scene.cuts[line.cut]?.items ?? [];
    const rest = whole.length > 1 ? this.row(`All ${whole.length} lines of its path`, whole, line.role) : [];
    this.openMenu([line], [...this.row(`This line, on layer ${line.layer}`, [line.item], line.role), ...rest], x, y);
  }

  // Choose what lies wholly in a rectangle. Letters are one item, so all of them must.
  select([xmin, ymin, xmax, ymax], x, y) {
    const isInside = ({ points }) => points.every((value, i) => (i % 2 ? ymin <= value && value <= ymax : xmin <= value && value <= xmax));
    const outside = new Set(this.scene.lines.filter((line) => line.fixed || !isInside(line)).map(({ item }) => item));
    const lines = this.scene.lines.filter(({ item }) => !outside.has(item));
    const [items, roles] = ["item", "role"].map((key) => [...new Set(lines.map((line) => line[key]))]);
    this.closeMenu();
    if (!items.length) return this.viewer.tell("No line lies wholly in the rectangle", x, y);
    const words = `${items.length === 1 ? "The line" : `All ${items.length} lines`} in the rectangle`;
    this.openMenu(lines, this.row(words, items, roles.length === 1 ? roles[0] : ""), x, y);
  }

  row(words, items, current) {
    const pick = (role) => {
      this.closeMenu();
      this.onChange({ items, role });
    };
    return [element("p", words), roleSwitch(words, current, pick)];
  }

  openMenu(lines, rows, x, y) {
    byId("menu").replaceChildren(...rows);
    this.picked = lines;
    this.viewer.tell(null);
    this.viewer.place(byId("menu"), x, y);
    (byId("menu").querySelector("[aria-pressed=true]") ?? byId("menu").querySelector("button")).focus();
  }

  closeMenu() {
    if (this.picked.length) this.viewer.canvas.focus();
    byId("menu").hidden = true;
    this.picked = [];
    this.viewer.redraw();
  }
}
