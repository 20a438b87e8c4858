// The drawing before it has a route: what will be cut, where the questions are, and a menu to change one line.
import { COLOUR, batchesOf, boxOf, byId, stockPainter } from "./viewer.js";
import { element, roleSwitch } from "./panel.js";

export class Chooser {
  constructor(viewer, view, onChange) {
    const { scene } = view;
    const batches = (things, test) => batchesOf(things.filter(test).map((thing) => thing.points));
    this.viewer = viewer;
    this.view = view;
    this.scene = scene;
    this.onChange = onChange;
    this.hovered = null;
    this.picked = null;
    this.paintStock = stockPainter(scene);
    this.unused = batches(scene.lines, (line) => line.cut === null);
    this.cuts = batches(scene.cuts, (cut) => !cut.isMark);
    const coloured = scene.cuts.filter((cut) => cut.colour && !cut.isMark);
    this.colours = [...new Set(coloured.map((cut) => cut.colour))].map((colour) => [colour, batches(coloured, (cut) => cut.colour === colour)]);
    this.marks = batches(scene.cuts, (cut) => cut.isMark);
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
    viewer.stroke(this.unused, "#c3c8d0", weight);
    viewer.stroke(this.cuts, COLOUR.ink, weight);
    for (const [colour, lines] of this.colours) viewer.stroke(lines, colour, 1.5 * weight);
    viewer.stroke(this.marks, COLOUR.mark, 1.5 * weight);
    for (const place of this.scene.warnings) viewer.dot(place, 6, COLOUR.warning, true);
    if (this.scene.sheets.length > 1) this.scene.sheets.forEach(({ at }, k) => viewer.label(at, k + 1, COLOUR.focus, [8, -10]));
    this.view.questions.forEach(({ at }, k) => {
      if (!at) return;
      viewer.dot(at, 9, "#c2410c", true);
      viewer.dot([at[0] + 14 / viewer.scale, at[1] - 14 / viewer.scale], 11, "#c2410c");
      viewer.label(at, k + 1, "#fff", [14, 15]);
    });
  }

  drawMoving(viewer) {
    for (const line of [this.hovered, this.picked]) if (line) viewer.stroke([line.path], COLOUR.focus, 3);
    const centre = viewer.placeOf(viewer.canvas.clientWidth / 2, viewer.canvas.clientHeight / 2);
    if (viewer.canvas.matches(":focus-visible")) viewer.label(centre, "+", COLOUR.focus);
  }

  hover(x, y) {
    const line = this.viewer.thingAt(this.scene.lines, x, y, 8);
    this.viewer.tell(line && !this.picked && `Layer ${line.layer}: ${line.fixed ?? "click to change"}`, x, y);
    if (line !== this.hovered) this.viewer.redraw();
    this.hovered = line;
  }

  click(x, y, pixels = 12) {
    const line = this.viewer.thingAt(this.scene.lines, x, y, pixels);
    this.closeMenu();
    if (!line || line.fixed) return;
    const whole = this.scene.cuts[line.cut]?.items ?? [];
    const row = (words, items) => [
      element("p", words),
      roleSwitch(words, line.role, (role) => {
        this.closeMenu();
        this.onChange({ items, role });
      }),
    ];
    const rest = whole.length > 1 ? row(`All ${whole.length} lines of its path`, whole) : [];
    byId("menu").replaceChildren(...row(`This line, on layer ${line.layer}`, [line.item]), ...rest);
    this.picked = line;
    this.viewer.tell(null);
    this.viewer.place(byId("menu"), x, y);
    byId("menu").querySelector("[aria-pressed=true]").focus();
  }

  closeMenu() {
    if (this.picked) this.viewer.canvas.focus();
    byId("menu").hidden = true;
    this.picked = null;
    this.viewer.redraw();
  }
}
