// A canvas that pans and zooms. It shows one picture at a time: an object with
//   bounds, key, drawStill(viewer), drawMoving(viewer), and perhaps hover(x, y), click(x, y), select(box, x, y) and keys.
/** @type {(id: string) => any} */
export const byId = (id) => document.getElementById(id);
export const COLOUR = {
  ink: "#27364b", ahead: "#9aa7b8", part: "#c5d7ea", stock: "#f4f2ec", idle: "#d9480f", focus: "#1c64d1",
  warning: "#b0179b", mark: "#1b8a5a", crossing: "#ffd21f", start: "#2b8a3e",
};
export const BATCH = 100; // lines in one path: far fewer calls than one each, and none too large to draw quickly

// Add a line of x, y, x, y… to a path, up to some length. Return where it ends.
export function trace(path, points, budget = Infinity) {
  let [x, y] = points;
  path.moveTo(x, y);
  for (let i = 2; i < points.length && budget > 0; i += 2) {
    const length = Math.hypot(points[i] - x, points[i + 1] - y);
    const share = length > budget ? budget / length : 1;
    x += (points[i] - x) * share;
    y += (points[i + 1] - y) * share;
    path.lineTo(x, y);
    budget -= length;
  }
  return [x, y];
}

export function pathOf(lines) {
  const path = new Path2D();
  for (const points of lines) trace(path, points);
  return path;
}

export function batchesOf(lines) {
  return Array.from({ length: Math.ceil(lines.length / BATCH) }, (_, k) => pathOf(lines.slice(k * BATCH, (k + 1) * BATCH)));
}

export function boxOf(lines) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const points of lines) {
    points.forEach((value, i) => {
      box[i % 2] = Math.min(box[i % 2], value);
      box[2 + (i % 2)] = Math.max(box[2 + (i % 2)], value);
    });
  }
  return box;
}

// Return a function that paints the sheet, and on it the parts and the scrap.
export function stockPainter(scene) {
  const scrap = scene.sheet ? COLOUR.stock : "#fff";
  const runs = [];
  for (const { isPart, points } of scene.fills) {
    if (runs.at(-1)?.isPart !== isPart || runs.at(-1).count++ >= BATCH) runs.push({ isPart, count: 1, path: new Path2D() });
    trace(runs.at(-1).path, points);
  }
  return (viewer) => {
    if (scene.inBlank) viewer.wash(COLOUR.part);
    if (scene.sheet) {
      viewer.fill(pathOf([scene.sheet]), COLOUR.stock);
      viewer.stroke([pathOf([scene.sheet])], "#9a958a", 1);
    }
    for (const { isPart, path } of runs) viewer.fill(path, isPart ? COLOUR.part : scrap);
    viewer.fill(pathOf(scene.voids), "#fff");
    for (const loops of scene.areas) viewer.fill(pathOf(loops), `${COLOUR.mark}88`, "evenodd");
  };
}

// An entry of a key is a shape, a colour and its meaning. These are for what is drawn under every picture.
export const stockKey = (scene) => [
  ["area", COLOUR.part, "part"],
  scene.sheet && ["area", COLOUR.stock, "scrap"],
  scene.areas.length && ["area", `${COLOUR.mark}88`, "fill"],
  scene.warnings.length && ["ring", COLOUR.warning, "warning"],
];

function showKey(entries) {
  byId("legend").replaceChildren(...entries.filter(Boolean).map(([shape, colour, words]) => {
    const entry = Object.assign(document.createElement("span"), { className: shape, textContent: words });
    entry.style.setProperty("--colour", colour);
    return entry;
  }));
}

export class Viewer {
  constructor() {
    this.canvas = byId("view");
    this.still = document.createElement("canvas"); // what does not move, drawn again only when the view changes
    this.pen = this.canvas.getContext("2d");
    this.picture = null;
    this.scale = 1;
    this.x = 0;
    this.y = 0;
    this.fitted = true;
    this.isStale = true;
    this.isPending = false;
    this.selects = false; // whether a drag draws a rectangle even without Shift
    this.rectangle = null;
    this.listenToPointers();
    this.listenToKeys();
    new ResizeObserver(() => (this.fitted ? this.fit() : this.refresh())).observe(this.canvas);
  }

  show(picture, refit = true) {
    this.picture = picture;
    this.tell(null);
    showKey(picture?.key ?? []);
    if (refit) this.fit();
    else this.refresh();
  }

  stroke(paths, colour, pixels) {
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: pixels / this.scale });
    for (const path of paths) this.pen.stroke(path);
  }

  fill(path, colour, rule = "nonzero") {
    this.pen.fillStyle = colour;
    this.pen.fill(path, rule);
  }

  wash(colour) {
    this.pen.fillStyle = colour;
    this.pen.fillRect(...this.placeOf(0, this.canvas.clientHeight), this.canvas.clientWidth / this.scale, this.canvas.clientHeight / this.scale);
  }

  dot([x, y], pixels, colour, hollow = false) {
    const path = new Path2D();
    path.arc(x, y, pixels / this.scale, 0, 2 * Math.PI);
    if (hollow) this.stroke([path], colour, 1.5);
    else this.fill(path, colour);
  }

  label([x, y], words, colour, [right, down] = [0, 0]) {
    this.pen.save();
    this.pen.translate(x, y);
    this.pen.scale(1 / this.scale, -1 / this.scale);
    Object.assign(this.pen, { font: "bold 14px system-ui, sans-serif", fillStyle: colour, textAlign: "center", textBaseline: "middle" });
    this.pen.fillText(words, right, down);
    this.pen.restore();
  }

  // Write each label beside its point, where it overprints no earlier one. Those that find no room are left out.
  labelsApart(labels, colour) {
    const taken = [];
    for (const [[x, y], words] of labels) {
      const [across, down] = [4.5 * String(words).length + 2, 8];
      for (const [right, below] of [[1, -1], [-1, -1], [1, 1], [-1, 1]]) {
        const [dx, dy] = [right * (across + 2), below * (down + 2)];
        const [u, v] = [x * this.scale + dx, dy - y * this.scale];
        if (taken.some((box) => Math.abs(box.u - u) < box.across + across && Math.abs(box.v - v) < 2 * down)) continue;
        taken.push({ u, v, across });
        this.label([x, y], words, colour, [dx, dy]);
        break;
      }
    }
  }

  isInView([x, y]) {
    const [across, down] = [this.x + x * this.scale, this.y - y * this.scale];
    return across >= 0 && across <= this.canvas.clientWidth && down >= 0 && down <= this.canvas.clientHeight;
  }

  draw() {
    const ratio = window.devicePixelRatio || 1;
    const begin = (canvas) => {
      Object.assign(canvas, { width: this.canvas.clientWidth * ratio || 1, height: this.canvas.clientHeight * ratio || 1 });
      this.pen = canvas.getContext("2d");
    };
    const place = () => this.pen.setTransform(ratio * this.scale, 0, 0, -ratio * this.scale, ratio * this.x, ratio * this.y);
    if (this.isStale) {
      begin(this.still);
      place();
      this.picture?.drawStill(this);
      this.isStale = false;
    }
    begin(this.canvas);
    this.pen.drawImage(this.still, 0, 0);
    place();
    this.picture?.drawMoving(this);
    if (!this.rectangle) return;
    const [x0, y0, x1, y1] = this.rectangle;
    this.stroke([pathOf([[x0, y0, x1, y0, x1, y1, x0, y1, x0, y0]])], COLOUR.focus, 1.5);
  }

  redraw() {
    if (this.isPending) return;
    this.isPending = true;
    requestAnimationFrame(() => {
      this.isPending = false;
      this.draw();
    });
  }

  refresh() {
    this.isStale = true;
    this.redraw();
  }

  fit() {
    if (!this.picture) return this.refresh();
    const [xmin, ymin, xmax, ymax] = this.picture.bounds;
    const { clientWidth: width, clientHeight: height } = this.canvas;
    this.scale = Math.min((width - 50) / (xmax - xmin), (height - 50) / (ymax - ymin));
    this.centreOn([(xmin + xmax) / 2, (ymin + ymax) / 2]);
    this.fitted = true;
  }

  centreOn([x, y]) {
    this.x = this.canvas.clientWidth / 2 - x * this.scale;
    this.y = this.canvas.clientHeight / 2 + y * this.scale;
    this.pan(0, 0);
  }

  closeIn(place) {
    this.fit();
    this.scale *= 4;
    this.centreOn(place);
  }

  pan(dx, dy) {
    this.x = this.x + dx;
    this.y = this.y + dy;
    this.fitted = false;
    this.refresh();
  }

  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    if (!this.picture) return;
    const [xmin, ymin, xmax, ymax] = this.picture.bounds;
    const width = Math.hypot(xmax - xmin, ymax - ymin) * this.scale * factor;
    if (width < 50 || width > 1e7) return;
    this.scale *= factor;
    this.pan((this.x - x) * (factor - 1), (this.y - y) * (factor - 1));
  }

  placeOf(screenX, screenY) {
    return [(screenX - this.x) / this.scale, (this.y - screenY) / this.scale];
  }

  // Of things with `points`, the smallest whose line is under the pointer or, if it is `closed`, whose inside is.
  thingAt(things, screenX, screenY, pixels = 5) {
    const [x, y] = this.placeOf(screenX, screenY);
    const reach = pixels / this.scale;
    const size = ({ box }) => box[2] - box[0] + box[3] - box[1];
    const isNear = (thing) => {
      const box = (thing.box ??= boxOf([thing.points]));
      return x > box[0] - reach && x < box[2] + reach && y > box[1] - reach && y < box[3] + reach;
    };
    const near = things.filter(isNear).sort((a, b) => size(a) - size(b));
    this.pen.save();
    this.pen.resetTransform();
    Object.assign(this.pen, { lineCap: "round", lineJoin: "round" });
    const within = (share) => near.find((thing) => {
      const path = (thing.path ??= pathOf([thing.points]));
      this.pen.lineWidth = 2 * reach * share;
      return this.pen.isPointInStroke(path, x, y) || (share === 1 && thing.closed && this.pen.isPointInPath(path, x, y));
    });
    const found = within(0.25) || within(0.5) || within(1);
    this.pen.restore();
    return found;
  }

  // Put a box beside a point of the canvas, and within it.
  place(box, x, y) {
    box.hidden = false;
    box.style.left = `${Math.max(0, Math.min(x + 12, this.canvas.clientWidth - box.offsetWidth - 4))}px`;
    box.style.top = `${Math.max(0, Math.min(y + 14, this.canvas.clientHeight - box.offsetHeight - 4))}px`;
  }

  tell(words, x, y) {
    Object.assign(byId("tip"), { hidden: true, textContent: words });
    if (words) this.place(byId("tip"), x, y);
  }

  listenToPointers() {
    const pointers = new Map();
    const on = (name, listener) => this.canvas.addEventListener(name, listener, { passive: false });
    let dragged = 0;
    on("pointerdown", ({ pointerId, offsetX: x, offsetY: y, shiftKey }) => {
      this.canvas.setPointerCapture(pointerId);
      const selects = (shiftKey || this.selects) && this.picture?.select && !pointers.size;
      this.rectangle = selects ? [...this.placeOf(x, y), ...this.placeOf(x, y)] : null;
      dragged = pointers.size ? Infinity : 0;
      pointers.set(pointerId, [x, y]);
      this.picture?.hover?.(x, y);
    });
    on("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
      const before = pointers.get(pointerId);
      if (!before) return this.picture?.hover?.(x, y);
      const other = [...pointers.values()].find((place) => place !== before);
      const apart = ([px, py]) => Math.hypot(px - other[0], py - other[1]) || 1;
      if (other) this.zoom(apart([x, y]) / apart(before), ...other);
      else if (this.rectangle) this.rectangle.splice(2, 2, ...this.placeOf(x, y));
      else this.pan(x - before[0], y - before[1]);
      this.redraw();
      dragged += Math.hypot(x - before[0], y - before[1]);
      pointers.set(pointerId, [x, y]);
    });
    for (const name of ["pointerup", "pointercancel"]) {
      on(name, ({ pointerId, offsetX: x, offsetY: y }) => {
        pointers.delete(pointerId);
        if (this.rectangle && name === "pointerup" && dragged >= 8) this.picture.select(boxOf([this.rectangle]), x, y);
        this.rectangle = null;
        this.redraw();
      });
    }
    on("click", (event) => dragged < 8 && this.picture?.click?.(event.offsetX, event.offsetY));
    on("mouseleave", () => this.picture?.hover?.(NaN, NaN));
    on("wheel", (event) => {
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, event.offsetX, event.offsetY);
    });
  }

  listenToKeys() {
    const buttons = { in: () => this.zoom(1.4), out: () => this.zoom(1 / 1.4), fit: () => this.fit() };
    for (const [id, action] of Object.entries(buttons)) byId(id).addEventListener("click", action);
    const keys = { "+": buttons.in, "=": buttons.in, "-": buttons.out, 0: buttons.fit };
    const arrows = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
    document.addEventListener("keydown", (event) => {
      const [key, target] = [event.key, /** @type {HTMLElement} */ (event.target)];
      const pan = arrows[key] && (() => this.pan(...arrows[key].map((way) => way * (event.shiftKey ? 5 : 40))));
      const action = this.picture?.keys?.(target)[key] || keys[key] || pan;
      const belongsToControl = target.closest("select, aside, #menu") || (target.closest("button") && [" ", "Enter"].includes(key));
      if (!action || belongsToControl || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    });
  }
}
