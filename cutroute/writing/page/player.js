"use strict";
const byId = (id) => document.getElementById(id);
const scene = JSON.parse(byId("scene").textContent);
const { strokes: cuts, moves } = scene;
Object.assign(scene, { start: moves[0].slice(0, 2), end: moves.at(-1).slice(-2), count: cuts.at(-1).place + 1 });
const canvas = byId("view");
const pen = canvas.getContext("2d");
const COLOUR = { ink: "#27364b", ahead: "#9aa7b8", part: "#c5d7ea", stock: "#f4f2ec", idle: "#d9480f", focus: "#1c64d1" };

// Position k + f is the share f of the move to cut k and of that cut. After the last cut comes the move to the end.
const LAST = cuts.length + 1;
const state = { position: LAST, playing: false, hovered: -1, scale: 1, x: 0, y: 0, fitted: true };

function trace(path, points, budget = Infinity) {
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

function pathOf(lines) {
  const path = new Path2D();
  for (const points of lines) trace(path, points);
  return path;
}

function lengthOf(points) {
  let length = 0;
  for (let i = 2; i < points.length; i += 2) length += Math.hypot(points[i] - points[i - 2], points[i + 1] - points[i - 1]);
  return length;
}

function boxOf(lines) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const points of lines) {
    points.forEach((value, i) => {
      box[i % 2] = Math.min(box[i % 2], value);
      box[2 + (i % 2)] = Math.max(box[2 + (i % 2)], value);
    });
  }
  return box;
}

for (const cut of cuts) Object.assign(cut, { path: pathOf([cut.points]), box: boxOf([cut.points]) });
for (const outline of scene.fills) outline.path = pathOf([outline.points]);
const bounds = boxOf([...cuts.map((cut) => cut.box), scene.sheet || [], scene.start, scene.end]);
const describe = (k) => `Cut ${cuts[k].place + 1} of ${scene.count}: contour ${cuts[k].contour}, layer ${cuts[k].layer}`;

function stroke(path, colour, pixels) {
  pen.strokeStyle = colour;
  pen.lineWidth = pixels / state.scale;
  pen.stroke(path);
}

function dot([x, y], pixels, colour, hollow = false) {
  const path = new Path2D();
  path.arc(x, y, pixels / state.scale, 0, 2 * Math.PI);
  pen.fillStyle = colour;
  if (hollow) stroke(path, colour, 1.5);
  else pen.fill(path);
}

function drawSheet() {
  pen.fillStyle = COLOUR.stock;
  if (scene.sheet) pen.fill(pathOf([scene.sheet]));
  for (const { isPart, path } of scene.fills) {
    pen.fillStyle = isPart ? COLOUR.part : scene.sheet ? COLOUR.stock : "#fff";
    pen.fill(path);
  }
}

function drawProgress() {
  const done = Math.floor(state.position);
  const weight = cuts.length > 1000 ? 0.6 : 1.3;
  cuts.forEach((cut, k) => stroke(cut.path, k < done ? COLOUR.ink : COLOUR.ahead, weight));
  stroke(pathOf(scene.crossings.filter((k) => k < done).map((k) => moves[k])), "#ffd21f", 6);
  stroke(pathOf(moves.slice(0, done)), COLOUR.idle, 1.2 * weight);
  if (cuts.length <= 1000) cuts.slice(0, done).forEach((cut) => dot(cut.points, 2.5, COLOUR.idle));
  if (done >= LAST) return;
  const points = done < cuts.length ? cuts[done].points : [];
  const idle = lengthOf(moves[done]);
  const travelled = (state.position - done) * (idle + lengthOf(points));
  const [move, cut] = [new Path2D(), new Path2D()];
  let head = trace(move, moves[done], travelled);
  if (travelled > idle) head = trace(cut, points, travelled - idle);
  stroke(move, COLOUR.idle, 2);
  stroke(cut, COLOUR.ink, 2.5);
  dot(head, 5, COLOUR.focus);
}

function draw() {
  const ratio = window.devicePixelRatio || 1;
  canvas.width = canvas.clientWidth * ratio;
  canvas.height = canvas.clientHeight * ratio;
  pen.setTransform(ratio * state.scale, 0, 0, -ratio * state.scale, ratio * state.x, ratio * state.y);
  drawSheet();
  drawProgress();
  for (const place of scene.warnings) dot(place, 6, "#b0179b", true);
  dot(scene.start, 5, "#2b8a3e");
  dot(scene.end, 8, COLOUR.ink, true);
  if (state.hovered >= 0) stroke(cuts[state.hovered].path, COLOUR.focus, 3);
}

let drawPending = false;
function redraw() {
  if (drawPending) return;
  drawPending = true;
  requestAnimationFrame(() => {
    drawPending = false;
    draw();
  });
}

function seek(position) {
  state.position = Math.min(Math.max(position, 0), LAST);
  const k = Math.ceil(state.position) - 1;
  const words = k < 0 ? "At the start" : k < cuts.length ? describe(k) : `All ${scene.count} cuts made`;
  byId("scrub").value = state.position;
  byId("scrub").setAttribute("aria-valuetext", words);
  byId("status").textContent = words;
  redraw();
}

function setPlaying(playing) {
  state.playing = playing;
  byId("play").textContent = playing ? "Pause" : "Play";
  byId("status").setAttribute("aria-live", playing ? "off" : "polite");
  if (!playing) return;
  if (state.position >= LAST) seek(0);
  let before = performance.now();
  const run = (state.run = {});
  requestAnimationFrame(function advance() {
    if (!state.playing || state.run !== run) return;
    const now = performance.now();
    seek(state.position + ((now - before) / 1000) * Math.max(1.5, cuts.length / 60) * byId("speed").value);
    before = now;
    if (state.position >= LAST) setPlaying(false);
    else requestAnimationFrame(advance);
  });
}

function step(by) {
  setPlaying(false);
  seek((by > 0 ? Math.floor(state.position) : Math.ceil(state.position)) + by);
}

function fit() {
  const [xmin, ymin, xmax, ymax] = bounds;
  state.scale = Math.min((canvas.clientWidth - 30) / (xmax - xmin), (canvas.clientHeight - 30) / (ymax - ymin));
  state.x = (canvas.clientWidth - (xmin + xmax) * state.scale) / 2;
  state.y = (canvas.clientHeight + (ymin + ymax) * state.scale) / 2;
  state.fitted = true;
  redraw();
}

function pan(dx, dy) {
  Object.assign(state, { x: state.x + dx, y: state.y + dy, fitted: false });
  redraw();
}

function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
  const width = Math.hypot(bounds[2] - bounds[0], bounds[3] - bounds[1]) * state.scale * factor;
  if (width < 50 || width > 1e7) return;
  state.scale *= factor;
  pan((state.x - x) * (factor - 1), (state.y - y) * (factor - 1));
}

// The smallest cut whose line is under the pointer or, failing that, whose inside is.
function cutAt(screenX, screenY) {
  const [x, y, reach] = [(screenX - state.x) / state.scale, (state.y - screenY) / state.scale, 5 / state.scale];
  const size = ({ box }) => box[2] - box[0] + box[3] - box[1];
  const near = cuts.filter(({ box }) => x > box[0] - reach && x < box[2] + reach && y > box[1] - reach && y < box[3] + reach);
  near.sort((a, b) => size(a) - size(b));
  pen.save();
  pen.resetTransform();
  pen.lineWidth = 2 * reach;
  const found = near.find((cut) => pen.isPointInStroke(cut.path, x, y) || (cut.closed && pen.isPointInPath(cut.path, x, y)));
  pen.restore();
  return cuts.indexOf(found);
}

function hover(k, x = 0, y = 0) {
  const tip = byId("tip");
  tip.hidden = k < 0;
  if (k >= 0) {
    tip.textContent = describe(k);
    tip.style.left = `${Math.max(0, Math.min(x + 12, canvas.clientWidth - 225))}px`;
    tip.style.top = `${Math.min(y + 14, canvas.clientHeight - 50)}px`;
  }
  if (k !== state.hovered) redraw();
  state.hovered = k;
}

const pointers = new Map();
canvas.addEventListener("pointerdown", (event) => {
  canvas.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  hover(cutAt(event.offsetX, event.offsetY), event.offsetX, event.offsetY);
});
canvas.addEventListener("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
  const before = pointers.get(pointerId);
  if (!before) return hover(cutAt(x, y), x, y);
  const other = [...pointers.values()].find((place) => place !== before);
  if (other) zoom(Math.hypot(x - other[0], y - other[1]) / (Math.hypot(before[0] - other[0], before[1] - other[1]) || 1), ...other);
  else pan(x - before[0], y - before[1]);
  pointers.set(pointerId, [x, y]);
});
for (const name of ["pointerup", "pointercancel"]) canvas.addEventListener(name, (event) => pointers.delete(event.pointerId));
canvas.addEventListener("mouseleave", () => hover(-1));
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, event.offsetX, event.offsetY);
}, { passive: false });

const ACTIONS = {
  play: () => setPlaying(!state.playing), previous: () => step(-1), next: () => step(1),
  in: () => zoom(1.4), out: () => zoom(1 / 1.4), fit,
};
const KEYS = {
  " ": ACTIONS.play, ",": ACTIONS.previous, ".": ACTIONS.next, "+": ACTIONS.in, "=": ACTIONS.in, "-": ACTIONS.out, 0: fit,
  ArrowLeft: () => pan(40, 0), ArrowRight: () => pan(-40, 0), ArrowUp: () => pan(0, 40), ArrowDown: () => pan(0, -40),
  Home: () => seek(0), End: () => seek(LAST),
};
const SLIDER_KEYS = { ...KEYS, ArrowLeft: ACTIONS.previous, ArrowDown: ACTIONS.previous, ArrowRight: ACTIONS.next, ArrowUp: ACTIONS.next };
for (const [id, action] of Object.entries(ACTIONS)) byId(id).addEventListener("click", action);
document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  const action = (target.id === "scrub" ? SLIDER_KEYS : KEYS)[key];
  const belongsToControl = target.closest("select, aside") || (target.tagName === "BUTTON" && key === " ");
  if (!action || belongsToControl || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
byId("scrub").max = LAST;
byId("scrub").addEventListener("input", (event) => {
  setPlaying(false);
  seek(Number(event.target.value));
});
new ResizeObserver(() => (state.fitted ? fit() : redraw())).observe(canvas);
fit();
seek(LAST);
