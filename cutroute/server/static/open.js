// The way through the page: open drawings, choose, lay out, route and save.
import { byId } from "./viewer.js";
import { Job, request } from "./server.js";
import { element, once, showError } from "./panel.js";
import { field, fields, setFields, setRefusal, showFields, showMaterials, valueOf, waiting } from "./fields.js";
import { noteStock, order, refuseStock } from "./parts.js";
import { askingPart, inTurn, isOfTheOrder, isPartShown, resume, tab } from "./tab.js";
import { Screen, hasRefusal, viewer } from "./screen.js";

const screen = new Screen({ change, restart, download, pickPart, removePart });

// The machine and its settings go from one drawing to the next.
function machineChoices() {
  return Object.fromEntries([field("machine"), ...fields("settings")].map((input) => [input.name, valueOf(input)]));
}

function showJob(job, view) {
  tab.job = job;
  for (const input of fields()) setRefusal(input, "");
  screen.show(view, { refit: true, showsRoute: true });
}

// Make some jobs the only ones of this tab, and let the server forget the others.
function keepOnly(parts, shown) {
  for (const job of [tab.job, tab.layout, ...tab.parts]) if (job !== shown && !parts.includes(job)) job?.close();
  Object.assign(tab, { parts, layout: null });
}

async function jobOf(file, isPart) {
  if (file.size > tab.start.mostBytes) throw new Error(`${file.name}: the page takes up to ${tab.start.mostBytes >> 20} MB; use the command line`);
  const bytes = await file.arrayBuffer().catch(() => {
    throw new Error(`${file.name}: this cannot be read as a file. If it is a folder, drop the drawings from inside it.`);
  });
  const digest = file.name + new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).join();
  return Object.assign(Job.ofFile(file, isPart), { digest });
}

// Open a job on the server, and return its first view. A kerf that is wrong for a drawing must not hide it.
async function begin(job) {
  await job.upload();
  try {
    return await job.view("choose", { choices: machineChoices(), begins: true });
  } catch (error) {
    const plain = await job.view("choose", { begins: true }).catch((cause) => {
      job.close();
      throw cause;
    });
    showError(`${error.message}. The machine and its settings are switched off.`);
    return plain;
  }
}

async function openDrawing(job) {
  const view = await begin(job);
  if (!isOfTheOrder()) tab.job?.close(); // the parts and their layout stay, one click away
  showJob(job, view);
  byId("steps").scrollTop = 0;
}

// One file is a drawing to cut. Several are parts to lay out, and so are any that are `added` to the list.
function openFiles(files, areAdded) {
  inTurn("Reading…", async () => {
    if (files.length > 1 || areAdded) return openParts(files, areAdded ? tab.parts : []);
    const job = await jobOf(files[0], false);
    if (job.digest === tab.job?.digest) Object.assign(tab.job, { file: job.file, source: job.source });
    else await openDrawing(job);
  });
}

// A file that is already on the list keeps its count and its choices. A bad one is named, and the others still open.
async function openParts(files, earlier) {
  if (earlier.length + files.length > tab.start.mostParts) throw new Error(`The page lays out up to ${tab.start.mostParts} files; use cutroute layout.`);
  const [parts, faults] = [[...earlier], []];
  for (const file of files) {
    try {
      const job = await jobOf(file, true);
      const known = [...parts, ...tab.parts].find(({ digest }) => digest === job.digest);
      if (!known) await begin(job);
      if (!parts.includes(known)) parts.push(known ?? job);
    } catch (error) {
      faults.push(error.message);
    }
  }
  if (parts.length) {
    keepOnly(parts, null);
    await showPart(parts.find((part) => part.questions) ?? parts[Math.min(earlier.length, parts.length - 1)]);
    byId("steps").scrollTop = 0;
  }
  if (faults.length) throw new Error(faults.join(" — "));
}

async function showPart(part) {
  showJob(part, await part.view("choose", { choices: { ...machineChoices(), ...part.ofTheDrawing } }));
}

// Go from another drawing to the layout, if the server still has it, and from the layout to its parts.
async function goBack() {
  const view = !isOfTheOrder() && (await tab.layout?.view("state").catch(() => null));
  if (!isOfTheOrder()) tab.job.close();
  if (view) showJob(tab.layout, view);
  else await showPart(tab.parts[0]);
}

function pickPart(part) {
  inTurn("Working…", () => showPart(part));
}

function removePart(part) {
  inTurn("Working…", async () => {
    const others = tab.parts.filter((other) => other !== part);
    const shown = part === tab.job ? others[0] ?? part : tab.job;
    keepOnly(others, shown);
    await showPart(shown);
  });
}

// `messageFor` makes the request from the choices as they then are. `typed` is the field whose text it carries, if any.
function choose(messageFor, { remembers = true, typed = null } = {}) {
  const text = typed?.value;
  if (typed) waiting.push(typed);
  inTurn("Working…", async () => {
    const before = tab.view.choices;
    if (typed) setRefusal(waiting.shift(), "");
    try {
      const view = await tab.job.view("choose", { choices: before, ...messageFor(before) });
      if (remembers) tab.job.history.push(before);
      if (typed && typed.value === text) typed.dataset.shown = text;
      const machine = tab.start.machines.find(({ name }) => name === view.choices.machine);
      if (machine) machine.settings = view.choices;
      screen.show(view, { refit: ["sheet", "units", "scale", "width"].some((name) => view.choices[name] !== before[name]) });
    } catch (error) {
      if (typed) setRefusal(typed, error.message);
      screen.showValues(false);
      screen.showOutcome();
      if (!typed) throw error;
    }
  });
}

// An answer, a group's number and a line's belong to the view that showed them.
function change(view, message) {
  const { job } = tab;
  choose(() => {
    if (job !== tab.job || JSON.stringify(view.ofTheDrawing) !== JSON.stringify(tab.view.ofTheDrawing)) throw new Error("The drawing has just changed; choose again.");
    return message;
  });
}

function changeField({ target }) {
  const [value, typed, selector] = [valueOf(target), target.type === "text" ? target : null, byId("target").value];
  if (target.id === "target") {
    for (const input of fields("lines")) setRefusal(input, "");
    screen.showValues(false);
    screen.showOutcome();
  } else if (target.name === "machine") choose((before) => ({ choices: withMachine(before, value) }));
  else if (target.closest("#lines")) choose(() => ({ setting: [selector, target.name.replace("own_", ""), value] }), { typed });
  else choose((before) => ({ choices: { ...before, [target.name]: value } }), { typed });
}

// A machine brings back its own settings. What was typed before any machine was chosen is kept.
function withMachine(before, machine) {
  const { settings = {}, materials = [] } = tab.start.machines.find(({ name }) => name === machine) ?? {};
  const own = fields("settings").map(({ name, type }) => [name, (before.machine ? settings[name] : before[name] ?? settings[name]) ?? (type === "checkbox" ? false : "")]);
  return { ...before, ...Object.fromEntries(own), material: materials.includes(settings.material) ? settings.material : "", machine };
}

// Ask for something that takes long, and show its progress and a Stop button meanwhile.
async function worked(action, message) {
  const showProgress = ({ stage, share = 0 }) => {
    byId("stage-name").textContent = tab.isStopping ? `stopping after ${stage}` : stage;
    if (share) byId("progress").value = share;
    else byId("progress").removeAttribute("value");
  };
  Object.assign(tab, { isWorking: true, isStopping: false });
  showProgress({ stage: "starting" });
  screen.showOutcome();
  try {
    return await tab.job.work(action, message, showProgress);
  } finally {
    tab.isWorking = false;
    screen.showOutcome();
  }
}

function findRoute(everySheet) {
  inTurn("", async () => {
    if (hasRefusal()) return;
    screen.show(await worked("route", { everySheet }), { showsRoute: true });
    viewer.fit();
    if (byId("steps").scrollHeight > byId("steps").clientHeight) byId("outcome").scrollIntoView({ block: "nearest" });
    if ([document.body, byId("route")].includes(document.activeElement)) byId("view").focus({ preventScroll: true });
  });
}

function layOut() {
  inTurn("", async () => {
    if (hasRefusal()) return;
    const asking = askingPart();
    if (asking) return showPart(asking).then(() => byId("asking").scrollIntoView({ block: "nearest" }));
    for (const part of tab.parts) await part.ask("touch"); // sends it again if the server has put it away
    const result = await worked("layout", order()).catch((error) => refuseStock(error.message) || Promise.reject(error));
    if (!result.job) return;
    tab.layout?.close();
    Object.assign(tab, { layout: Object.assign(new Job(), { key: result.job }), layoutLines: result.summary });
    const choices = machineChoices();
    if (result.hasSheets) choices.sheet = "1";
    showJob(tab.layout, await tab.layout.view("choose", { choices }));
    byId("steps").scrollTop = 0;
  });
}

function pressMainButton() {
  if (!tab.isWorking) return isPartShown() ? layOut() : findRoute(false);
  tab.isStopping = true;
  tab.job.stop().catch((error) => showError(error.message));
}

// Ask for something that is only right for the route that is shown. If the server has another by now, show that.
async function ofThisRoute(ask) {
  const { choices, stamp } = tab.view;
  try {
    return await ask({ choices, stamp });
  } catch (error) {
    if (error.isOutdated) screen.show(await tab.job.view("choose", { choices }));
    throw error;
  }
}

function restart(view, cut) {
  inTurn("Working…", async () => {
    if (view !== tab.view) throw new Error("The route has just changed; choose the cut again.");
    screen.show(await ofThisRoute((shown) => tab.job.view("restart", { ...shown, cut })));
  });
}

function download(kind) {
  inTurn("Writing…", async () => {
    if (hasRefusal()) return;
    const response = await ofThisRoute((shown) => tab.job.ask("download", { ...shown, kind }));
    const href = URL.createObjectURL(await response.blob());
    element("a", [], { href, download: tab.view.files[kind] }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}

const openSample = (name) => inTurn("Reading…", () => openDrawing(new Job(`samples/${name}`)));

function listenForFiles() {
  const pick = (areAdded) => () => {
    byId("file").onchange = ({ target }) => {
      if (target.files.length) openFiles([...target.files], areAdded);
      target.value = "";
    };
    byId("file").click();
  };
  byId("pick").onclick = pick(false);
  byId("add").onclick = pick(true);
  byId("sample").onchange = ({ target }) => {
    if (target.value) openSample(target.value);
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
    if (event.dataTransfer.files.length) openFiles([...event.dataTransfer.files], isOfTheOrder());
  };
}

function listenToControls() {
  byId("choices").onchange = changeField;
  byId("order").oninput = noteStock;
  byId("undo").onclick = () => choose((before) => ({ choices: tab.job.history.pop() ?? before }), { remembers: false });
  byId("route").onclick = once(pressMainButton);
  byId("sheets").onclick = once(() => (tab.view.everySheet ? download("sheets") : findRoute(true)));
  byId("whole").onclick = () => restart(tab.view, 0);
  byId("back").onclick = () => inTurn("Working…", goBack);
  byId("copies").onclick = () => inTurn("Working…", () => showPart((tab.parts = [...tab.parts, tab.job]).at(-1)).then(() => byId("laying").scrollIntoView()));
  for (const id of ["remember", "forget"]) byId(id).onclick = once(() => inTurn("", async () => screen.show(await tab.job.view(id))));
  byId("flip").onclick = () => screen.flip();
  byId("select").onclick = () => (byId("select").ariaPressed = String((viewer.selects = !viewer.selects)));
  byId("copy").onclick = () => navigator.clipboard.writeText(tab.view.command);
  byId("view").onfocus = byId("view").onblur = () => viewer.redraw();
  for (const button of byId("downloads").children) button.onclick = once(() => download(button.dataset.kind));
}

inTurn("", async () => {
  const start = (tab.start = await (await request("start")).json());
  const title = (name) => name.replace(/\.dxf$/, "").replaceAll("_", " ");
  byId("sample").append(...start.samples.map((name) => element("option", title(name), { value: name })));
  byId("samples").append(...start.samples.map((name) => element("button", title(name), { onclick: () => openSample(name) })));
  for (const place of ["first", "folded", "drawing"]) showFields(place, start.fields);
  showFields("lines", start.lineFields, "first");
  showFields("stock", start.stockFields, "first");
  showFields("rare-stock", start.stockFields, "folded");
  field("machine").append(...start.machines.map(({ name, label }) => element("option", label, { value: name })));
  field("machine").value = start.machine;
  const machine = start.machines.find(({ name }) => name === start.machine);
  showMaterials(machine?.materials);
  setFields(fields("settings"), machine?.settings ?? {});
  listenForFiles();
  listenToControls();
  const view = await resume();
  if (view) showJob(tab.job, view);
  else if (start.given) await openDrawing(new Job("given"));
});
