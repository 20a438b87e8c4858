// The way through the page: open a drawing, choose, route and save.
import { Viewer, byId } from "./viewer.js";
import { Player } from "./player.js";
import { Job, request } from "./server.js";
import { Chooser } from "./chooser.js";
import {
  element, field, fields, isBeingEdited, isRefused, once, setFields, setRefusal, showError, showFields, showGroups, showLines,
  showMachineValues, showMaterials, showQuestions, showSheets, showWarnings, valueOf,
} from "./panel.js";

export const viewer = new Viewer();
const tab = { start: null, job: null, view: null, route: null, chooser: null, player: null, history: [], digest: "", isRouting: false, isStopping: false };
const HINTS = {
  drawing: "Click a line to cut, mark or skip it. Drag to pan; scroll or pinch to zoom. Keys: arrows pan, + and − zoom, 0 fits, Enter picks the line in the middle.",
  route: "Dark lines are cuts, green ones marks, orange ones idle moves, and yellow ones pass over a loose piece. Keys: space plays, comma and full stop step.",
};

// Requests run one after another, so that each builds on the last. A new one ends a search that it would outdate.
let queue = Promise.resolve();
export async function settled() {
  for (let seen; seen !== queue; ) await (seen = queue);
}

function inTurn(words, work) {
  if (tab.isRouting) tab.job.stop().catch(() => {});
  queue = queue.then(async () => {
    byId("busy").textContent = words;
    document.body.ariaBusy = "true";
    showError("");
    try {
      await work();
    } catch (error) {
      showError(error.message);
    }
    byId("busy").textContent = "";
    document.body.ariaBusy = "false";
  });
}

async function digestOf(file) {
  const bytes = await file.arrayBuffer().catch(() => {
    throw new Error(`${file.name}: this cannot be read as a file. If it is a folder, drop a drawing from inside it.`);
  });
  return file.name + new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).join();
}

function openDrawing(file) {
  inTurn("Reading…", async () => {
    if (file?.size > tab.start.mostBytes) throw new Error(`${file.name}: the page takes up to ${tab.start.mostBytes >> 20} MB; use the command line`);
    const digest = file ? await digestOf(file) : "";
    if (digest && digest === tab.digest) return void (tab.job.file = file);
    const job = new Job(file);
    const choices = Object.fromEntries([field("machine"), ...fields("settings")].map((input) => [input.name, valueOf(input)]));
    try {
      await job.upload();
      // A kerf that is wrong for this drawing must not keep it from being seen.
      const view = await job.choose({ choices }).catch(async (error) => {
        const plain = await job.choose({});
        showError(`${error.message}. The machine and its settings are switched off.`);
        return plain;
      });
      tab.job?.close();
      Object.assign(tab, { job, digest, history: [] });
      for (const input of fields()) setRefusal(input, "");
      showPlan(view, true);
      byId("steps").scrollTop = 0;
    } catch (error) {
      job.close();
      throw error;
    }
  });
}

// `change` makes the request from the choices as they then are. `typed` is the field whose text it carries, if any.
function choose(change, { remembers = true, typed = null } = {}) {
  const text = typed?.value;
  inTurn("Working…", async () => {
    const before = tab.view.choices;
    if (typed) setRefusal(typed, "");
    try {
      const view = await tab.job.choose({ choices: before, ...change(before) });
      if (remembers) tab.history.push(before);
      if (typed && typed.value === text) typed.dataset.shown = text;
      showPlan(view, ["sheet", "units", "scale", "width"].some((name) => view.choices[name] !== before[name]));
    } catch (error) {
      if (typed) setRefusal(typed, error.message);
      showValues(false);
      showOutcome();
      if (!typed) throw error;
    }
  });
}

function showValues(refit) {
  const { choices, fromMachine } = tab.view;
  showMaterials(tab.start.machines.find(({ name }) => name === choices.machine)?.materials);
  setFields(fields().filter((input) => !isRefused(input) && (refit || !isBeingEdited(input))), choices);
  showMachineValues(fromMachine, tab.start.fields);
}

const REFUSED = "Correct the value that is marked in red first.";
const hasRefusal = () => fields().some(isRefused);

// An answer, a group's number and a line's belong to the view that showed them.
const fromView = (view, message) => choose(() => {
  if (view.reading !== tab.view.reading) throw new Error("The drawing has just changed; choose again.");
  return message;
});

function showPlan(view, refit) {
  const hadQuestion = byId("questions").contains(document.activeElement);
  const change = (what) => fromView(view, { change: what });
  const before = tab.chooser;
  tab.player?.setPlaying(false);
  Object.assign(tab, { view, route: null, player: null, chooser: new Chooser(viewer, view, change) });
  for (const id of ["panel", "controls"]) byId(id).hidden = false;
  byId("welcome").hidden = true;
  byId("undo").hidden = !tab.history.length;
  byId("name").textContent = view.name;
  document.title = `${view.name} - cutroute`;
  byId("forecast").textContent = view.forecast;
  byId("command").replaceChildren(...view.command.split(/(--[a-z-]+)/).map((words, k) => (k % 2 ? element("span", words) : words)));
  showLines("summary", view.summary);
  showGroups(view.groups, change);
  showSheets(view.scene.sheets);
  showValues(refit);
  sessionStorage.job = JSON.stringify({ key: tab.job.key, history: tab.history, digest: tab.digest });
  const machine = tab.start.machines.find(({ name }) => name === view.choices.machine);
  if (machine) machine.settings = view.choices;
  showOutcome();
  // The page's coordinates start at the corner of what is cut, which may have moved.
  const [dx, dy] = [0, 1].map((k) => view.scene.corner[k] - (before?.scene.corner[k] ?? 0));
  Object.assign(viewer, { x: viewer.x + dx * viewer.scale, y: viewer.y - dy * viewer.scale });
  showPicture(tab.chooser, refit || viewer.fitted);
  if (hadQuestion) (byId("questions").querySelector(".row button") || byId("route")).focus();
}

function showPlace(place) {
  showPicture(tab.chooser, false);
  viewer.closeIn(place);
  byId("stage").scrollIntoView({ block: "nearest" });
}

function showPicture(picture, refit) {
  const isRoute = picture === tab.player;
  tab.player?.setPlaying(false);
  byId("playing").hidden = byId("status").hidden = !isRoute;
  byId("legend").hidden = isRoute;
  byId("menu").hidden = true;
  Object.assign(byId("flip"), { hidden: !tab.route, textContent: isRoute ? "Drawing" : "Tool path" });
  byId("keys").textContent = HINTS[isRoute ? "route" : "drawing"];
  viewer.show(picture, refit);
}

function showOutcome() {
  const { view, route, isRouting } = tab;
  showLines("result", route?.summary ?? []);
  const { questions, warnings, noGcode } = route ?? view;
  showQuestions(questions, (answer) => fromView(view, { answer }), showPlace);
  showWarnings(warnings, showPlace);
  byId("working").hidden = !isRouting;
  byId("downloads").hidden = !route || isRouting;
  for (const button of byId("downloads").children) button.disabled = hasRefusal() || (button.dataset.kind === "gcode" && Boolean(noGcode));
  byId("route").disabled = hasRefusal();
  byId("waiting").textContent = hasRefusal() ? REFUSED : noGcode;
  byId("route").textContent = isRouting ? "Stop, and keep the best so far" : "Route";
  byId("route").hidden = Boolean(route) && !route.stopped && !isRouting;
  byId("route").classList.toggle("main", !route && !view.questions.length);
  const differs = route?.stopped ? "to its end, so its route may differ" : view.choices.time ? "for as long, and its route may differ" : "";
  byId("same").textContent = differs ? `This command searches ${differs}:` : "This command does the same:";
}

function findRoute() {
  if (tab.isRouting) {
    tab.isStopping = true;
    return tab.job.stop().catch((error) => showError(error.message));
  }
  inTurn("", async () => {
    if (hasRefusal()) return;
    tab.isStopping = false;
    const showProgress = ({ stage, share = 0 }) => {
      byId("stage-name").textContent = tab.isStopping ? `stopping after ${stage}` : stage;
      if (share) byId("progress").value = share;
      else byId("progress").removeAttribute("value");
    };
    tab.isRouting = true;
    showProgress({ stage: "starting" });
    showOutcome();
    try {
      tab.route = await tab.job.route(showProgress);
      tab.player?.setPlaying(false);
      tab.player = new Player(viewer, tab.route.scene);
    } finally {
      tab.isRouting = false;
      showOutcome();
    }
    showPicture(tab.player, true);
    if (byId("steps").scrollHeight > byId("steps").clientHeight) byId("outcome").scrollIntoView({ block: "nearest" });
    if (document.activeElement === document.body || document.activeElement === byId("route")) {
      byId("view").focus({ preventScroll: true });
    }
  });
}

function download(kind) {
  inTurn("Writing…", async () => {
    if (hasRefusal()) return;
    if (!tab.route) throw new Error("The job has changed, so it needs a new route.");
    const response = await tab.job.ask("download", { kind, choices: tab.view.choices }).catch(async (error) => {
      if (error.needsRoute) showPlan(await tab.job.choose({ choices: tab.view.choices }), false);
      throw error;
    });
    const href = URL.createObjectURL(await response.blob());
    element("a", [], { href, download: tab.route.files[kind] }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

function changeField({ target }) {
  const value = valueOf(target);
  if (target.name !== "machine") return choose((before) => ({ choices: { ...before, [target.name]: value } }), { typed: target.type === "text" ? target : null });
  // A machine brings back its own settings. What was typed before any machine was chosen is kept.
  choose((before) => {
    const settings = tab.start.machines.find(({ name }) => name === value)?.settings ?? {};
    const own = fields("settings").map(({ name }) => [name, (before.machine ? settings[name] : before[name] ?? settings[name]) ?? (field(name).type === "checkbox" ? false : "")]);
    const material = tab.start.machines.find(({ name }) => name === value)?.materials.includes(settings.material) ? settings.material : "";
    return { choices: { ...before, ...Object.fromEntries(own), material, machine: value } };
  });
}

async function openSample(name) {
  openDrawing(new File([await (await request(`samples/${name}`)).blob()], name));
}

function listen() {
  byId("pick").onclick = () => byId("file").click();
  byId("file").onchange = ({ target }) => {
    if (target.files.length) openDrawing(target.files[0]);
    target.value = "";
  };
  byId("sample").onchange = ({ target }) => {
    if (target.value) openSample(target.value).catch((error) => showError(error.message));
    target.value = "";
  };
  document.ondragover = (event) => {
    event.preventDefault();
    document.body.classList.add("dropping");
  };
  document.ondragleave = () => document.body.classList.remove("dropping");
  document.ondrop = (event) => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    if (event.dataTransfer.files.length) openDrawing(event.dataTransfer.files[0]);
  };
  byId("panel").onchange = changeField;
  byId("undo").onclick = () => choose((before) => ({ choices: tab.history.pop() ?? before }), { remembers: false });
  byId("route").onclick = once(findRoute);
  byId("flip").onclick = () => showPicture(viewer.picture === tab.player ? tab.chooser : tab.player, false);
  byId("copy").onclick = () => navigator.clipboard.writeText(tab.view.command);
  byId("view").onfocus = byId("view").onblur = () => viewer.redraw();
  for (const button of byId("downloads").children) button.onclick = () => download(button.dataset.kind);
}

// After a reload, the server still has the job of this tab.
async function resume() {
  if (!sessionStorage.job) return false;
  const { key, history, digest } = JSON.parse(sessionStorage.job);
  const state = await request(`jobs/${key}/state`, "{}").then((response) => response.json(), () => null);
  if (!state) return false;
  Object.assign(tab, { job: Job.resumed(key, state.view.choices), history, digest });
  showPlan(state.view, true);
  if (state.route) {
    Object.assign(tab, { route: state.route, player: new Player(viewer, state.route.scene) });
    showOutcome();
    showPicture(tab.player, true);
  }
  return true;
}

inTurn("", async () => {
  const start = (tab.start = await (await request("start")).json());
  const title = (name) => name.replace(/\.dxf$/, "").replaceAll("_", " ");
  byId("sample").append(...start.samples.map((name) => element("option", title(name), { value: name })));
  byId("samples").append(...start.samples.map((name) => element("button", title(name), { onclick: () => openSample(name) })));
  for (const place of ["first", "folded", "drawing"]) showFields(place, start.fields);
  field("machine").append(...start.machines.map(({ name, label }) => element("option", label, { value: name })));
  field("machine").value = start.machine;
  const machine = start.machines.find(({ name }) => name === start.machine);
  showMaterials(machine?.materials);
  setFields(fields("settings"), machine?.settings ?? {});
  listen();
  if (!(await resume()) && start.given) openDrawing(null);
});
