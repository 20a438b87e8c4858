// Plays a route on a Viewer. Position k + f is the share f of the move to stroke k and of that stroke.
// After the last stroke comes the move to the end.
import { BATCH, COLOUR, batchesOf, boxOf, byId, pathOf, stockKey, stockPainter, trace } from "./viewer.js";

function lengthOf(points) {
  let length = 0;
  for (let i = 2; i < points.length; i += 2) length += Math.hypot(points[i] - points[i - 2], points[i + 1] - points[i - 1]);
  return length;
}

const MOST_NUMBERED = 300; // strokes in view
const MOST_DOTTED = 1000;

// An arrowhead of a fixed size on the screen, in the middle of a line's longest step.
function arrowOn(points, size) {
  let best = { length: 0, i: 0 };
  for (let i = 2; i < points.length; i += 2) {
    const length = lengthOf(points.slice(i - 2, i + 2));
    if (length > best.length) best = { length, i };
  }
  if (!best.length || lengthOf(points) < 5 * size) return [];
  const [x0, y0, x1, y1] = points.slice(best.i - 2, best.i + 2);
  const [x, y, dx, dy] = [(x0 + x1) / 2, (y0 + y1) / 2, ((x1 - x0) * size) / best.length, ((y1 - y0) * size) / best.length];
  return [[x - dx + dy / 2, y - dy - dx / 2, x, y, x - dx - dy / 2, y - dy + dx / 2]];
}

export class Player {
  constructor(viewer, scene) {
    const [strokes, moves] = [scene.strokes.slice(scene.first), scene.moves.slice(scene.first)];
    this.earlier = batchesOf(scene.strokes.slice(0, scene.first).map((stroke) => stroke.points)); // made before a restart
    this.crossings = scene.crossings.map((k) => k - scene.first);
    const lines = strokes.map((stroke) => stroke.points);
    this.viewer = viewer;
    this.scene = scene;
    this.strokes = strokes;
    this.moves = moves;
    this.lines = lines;
    this.hovered = null;
    this.run = null;
    this.last = strokes.length + 1;
    this.start = moves[0].slice(0, 2);
    this.end = moves.at(-1).slice(-2);
    this.count = strokes.at(-1).place + 1;
    this.paintStock = stockPainter(scene);
    this.markCount = strokes.findLastIndex((stroke) => stroke.isMark) + 1; // marks come first
    this.cutBatches = batchesOf(lines);
    this.moveBatches = batchesOf(moves);
    this.weight = strokes.length > 1000 ? 0.6 : 1.3;
    this.bounds = boxOf([...scene.strokes.map((stroke) => stroke.points), ...moves, scene.sheet || []]);
    this.key = [
      ...stockKey(scene),
      ["line", COLOUR.ink, "cut"],
      this.markCount && ["line", COLOUR.mark, "mark"],
      ["line", COLOUR.ahead, scene.first ? "cut earlier, or still to cut" : "still to cut"],
      ["line", COLOUR.idle, "idle move"],
      this.crossings.length && ["band", COLOUR.crossing, "move over a loose piece"],
      strokes.length <= MOST_DOTTED && ["dot", COLOUR.idle, "pierce"],
      ["dot", COLOUR.start, "start"],
      ["ring", COLOUR.ink, "end"],
      ["dot", COLOUR.focus, "head"],
    ];
    byId("play").onclick = () => this.setPlaying(!this.run);
    byId("previous").onclick = () => this.step(-1);
    byId("next").onclick = () => this.step(1);
    byId("scrub").max = this.last;
    byId("scrub").oninput = (event) => {
      this.setPlaying(false);
      this.seek(Number(event.target.value));
    };
    this.seek(this.last);
  }

  keys(target) {
    const [previous, next] = [() => this.step(-1), () => this.step(1)];
    const slider = target.id === "scrub" ? { ArrowLeft: previous, ArrowDown: previous, ArrowRight: next, ArrowUp: next } : {};
    return { " ": () => this.setPlaying(!this.run), ",": previous, ".": next, Home: () => this.seek(0), End: () => this.seek(this.last), ...slider };
  }

  describe({ place, contour, layer }) {
    return `Cut ${place + 1} of ${this.count}: contour ${contour}, layer ${layer}`;
  }

  // Whole batches of finished strokes belong to the still picture, so that playing draws only the few after them.
  get batchesDone() {
    return Math.floor(this.position / BATCH);
  }

  drawDone(viewer, first, end, cuts, moves) {
    const crossings = this.crossings.filter((k) => first <= k && k < end).map((k) => this.moves[k]);
    viewer.stroke(cuts, COLOUR.ink, this.weight);
    const marks = this.strokes.slice(first, Math.min(end, this.markCount)).filter((stroke) => stroke.isMark);
    viewer.stroke([pathOf(marks.map((mark) => mark.points))], COLOUR.mark, 1.8 * this.weight);
    viewer.stroke([pathOf(crossings)], COLOUR.crossing, 6);
    viewer.stroke(moves, COLOUR.idle, 1.2 * this.weight);
    if (this.strokes.length <= MOST_DOTTED) for (const points of this.lines.slice(first, end)) viewer.dot(points, 2.5, COLOUR.idle);
  }

  drawStill(viewer) {
    const done = this.batchesDone;
    this.paintStock(viewer);
    viewer.stroke(this.earlier, COLOUR.ahead, this.weight);
    viewer.stroke(this.cutBatches.slice(done), COLOUR.ahead, this.weight);
    this.drawDone(viewer, 0, done * BATCH, this.cutBatches.slice(0, done), this.moveBatches.slice(0, done));
    for (const place of this.scene.warnings) viewer.dot(place, 6, COLOUR.warning, true);
    const inView = this.strokes.filter(({ points }) => viewer.isInView(points));
    if (inView.length > MOST_NUMBERED) return;
    viewer.stroke([pathOf(inView.flatMap(({ points }) => arrowOn(points, 7 / viewer.scale)))], COLOUR.ink, 1.3);
    const firsts = inView.filter(({ place }, k) => place !== inView[k - 1]?.place);
    viewer.labelsApart(firsts.map(({ place, points }) => [points, place + 1]), COLOUR.ink);
  }

  drawMoving(viewer) {
    const [first, done] = [this.batchesDone * BATCH, Math.floor(this.position)];
    this.drawDone(viewer, first, done, [pathOf(this.lines.slice(first, done))], [pathOf(this.moves.slice(first, done))]);
    viewer.dot(this.start, 5, COLOUR.start);
    viewer.dot(this.end, 8, COLOUR.ink, true);
    if (this.hovered) viewer.stroke([this.hovered.path], COLOUR.focus, 3);
    if (done >= this.last) return;
    const points = this.lines[done] || [];
    const idle = lengthOf(this.moves[done]);
    const travelled = (this.position - done) * (idle + lengthOf(points));
    const [move, cut] = [new Path2D(), new Path2D()];
    let head = trace(move, this.moves[done], travelled);
    if (travelled > idle) head = trace(cut, points, travelled - idle);
    viewer.stroke([move], COLOUR.idle, 2);
    viewer.stroke([cut], this.strokes[done]?.isMark ? COLOUR.mark : COLOUR.ink, 2.5);
    viewer.dot(head, 5, COLOUR.focus);
  }

  hover(x, y) {
    const stroke = this.viewer.thingAt(this.scene.strokes, x, y);
    this.viewer.tell(stroke && this.describe(stroke), x, y);
    if (stroke !== this.hovered) this.viewer.redraw();
    this.hovered = stroke;
  }

  seek(position) {
    const batchesBefore = this.batchesDone;
    this.position = Math.min(Math.max(position, 0), this.last);
    const k = Math.ceil(this.position) - 1;
    const words = k < 0 ? "At the start" : k < this.strokes.length ? this.describe(this.strokes[k]) : `All ${this.count} cuts made`;
    byId("scrub").value = this.position;
    byId("scrub").setAttribute("aria-valuetext", words);
    byId("status").textContent = words;
    if (this.batchesDone === batchesBefore) this.viewer.redraw();
    else this.viewer.refresh();
  }

  step(by) {
    this.setPlaying(false);
    this.seek((by > 0 ? Math.floor(this.position) : Math.ceil(this.position)) + by);
  }

  setPlaying(playing) {
    const run = (this.run = playing ? {} : null);
    byId("play").textContent = playing ? "Pause" : "Play";
    byId("status").setAttribute("aria-live", playing ? "off" : "polite");
    if (!playing) return;
    if (this.position >= this.last) this.seek(0);
    let before = performance.now();
    const advance = () => {
      if (this.run !== run) return;
      const now = performance.now();
      this.seek(this.position + ((now - before) / 1000) * Math.max(1.5, this.strokes.length / 60) * byId("speed").value);
      before = now;
      if (this.position >= this.last) this.setPlaying(false);
      else requestAnimationFrame(advance);
    };
    requestAnimationFrame(advance);
  }
}
