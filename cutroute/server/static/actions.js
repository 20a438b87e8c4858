// What the user can do to the job that is shown. Each action waits its turn, and is dropped if its subject has changed.
import { byId } from "./viewer.js";
import { resultOf } from "./server.js";
import { element, showError } from "./panel.js";
import { clearRefusals, fields, hasRefusal, isRefused, setRefusal, valueOf, waiting } from "./fields.js";
import { refuseStock } from "./parts.js";
import { lacksItsCut } from "./programs.js";
import { askingPart, inTurn, isPartShown, send, stop, tab } from "./tab.js";
import { show, showOutcome, showValues, viewer } from "./screen.js";
import { openJobFrom, turnTo } from "./jobs.js";

const CHANGED = "Nothing was done, as the job had just changed. This is how it now stands.";
const isSame = (one, other) => JSON.stringify(one) === JSON.stringify(other);
const isSameFile = (one, other) => one.name === other.name && one.checksum === other.checksum;

// Do some work on the job as the user now sees it. `holds` tells from that view whether it still means the same.
function act(words, work, holds = (view) => isSameFile(view.file, tab.view.file)) {
  const { visit, view } = tab;
  inTurn(words, async () => {
    if (!tab.view || !holds(view) || visit !== tab.visit) throw new Error(CHANGED);
    try {
      await work();
    } catch (error) {
      if (error.isOutdated || error.isGone) await turnTo(tab.key);
      throw error;
    }
  });
}

// Send an action, and show the view that answers it.
async function perform(action, message, how = {}) {
  const [before, view] = [tab.view, await (await send(action, message)).json()];
  const isMoved = ["sheet", "units", "scale", "width"].some((name) => view.choices[name] !== before.choices[name]);
  show(view, { refit: isMoved || !isSameFile(view.file, before.file), ...how });
}

export const simply = (action, message) => act("Working…", () => perform(action, message));

export function undo() {
  act("Working…", () => {
    clearRefusals();
    return perform("undo", {}, { showsRoute: true });
  }, () => true);
}

// A group's number and a line's belong to the view that showed them.
export function changeRole(change) {
  const holds = (view) => isSame(view.file, tab.view.file) && isSame(view.groups, tab.view.groups);
  act("Working…", () => perform("choose", { change }).then(retryRefused), holds);
}

export function answer(options) {
  const isOffered = () => (tab.view.route ?? tab.view).questions.some(({ answers }) => answers.some((one) => isSame(one.options, options)));
  act("Working…", () => perform("choose", { answer: options }).then(retryRefused), (view) => isSame(view.file, tab.view.file) && isOffered());
}

// Return the action and the message that send what a field holds.
function requestOf(input) {
  const value = valueOf(input);
  if (input.closest("#order")) return { action: "stock", values: { [input.name]: value } };
  if (input.closest("#lines")) return { action: "choose", setting: [byId("target").value, input.name.replace("own_", ""), value] };
  return { action: "choose", values: { [input.name]: value } };
}

// A text that is refused stays in its field, with the reason beside it.
async function sendField(input, { action, ...message }, text) {
  const shown = input.dataset.shown;
  setRefusal(input, "");
  if (input.value === text) input.dataset.shown = text;
  try {
    await perform(action, message);
  } catch (error) {
    const stays = input.type === "text" && !error.isOutdated && !error.isGone;
    input.dataset.shown = shown;
    if (stays) setRefusal(input, error.message);
    showValues(false);
    showOutcome();
    if (!stays) throw error;
  }
}

// Another change may have taken away the cause of a refusal.
async function retryRefused(except = null) {
  for (const input of fields().filter((one) => one !== except && isRefused(one) && !waiting.includes(one))) await sendField(input, requestOf(input), input.value);
}

export function changeField({ target }) {
  if (target.id === "target") {
    clearRefusals("lines");
    showValues(false);
    return showOutcome();
  }
  if (!target.name) return;
  const [made, text] = [requestOf(target), target.value];
  waiting.push(target);
  inTurn("Working…", () => waiting.splice(waiting.indexOf(target), 1));
  act("Working…", async () => {
    if (["machine", "material"].includes(target.name)) clearRefusals("choices"); // they fill the other fields
    await sendField(target, made, text);
    await retryRefused(target);
  });
}

export function saveMaterial() {
  const name = prompt(`Save these settings as a material, in ${tab.view.ownProfile}. Its name:`, tab.view.choices.material ?? "");
  const isKnown = tab.view.materials.some((known) => known.toLowerCase() === name?.trim().toLowerCase());
  if (name !== null && (!isKnown || confirm(`Replace the settings of the material ${name}?`))) act("Writing…", () => hasRefusal() || perform("material", { name }));
}

// Act on a part, wherever in the list it is by then. With no part, it is the layout that is picked.
export function actOnPart(action, part, message = {}) {
  const place = () => tab.view.order.parts.findIndex((one) => isSameFile(one, part));
  act("Working…", async () => {
    if (action === "pick") clearRefusals();
    await perform(action, { part: part && place(), ...message }, { showsRoute: true }).catch((error) => {
      show(tab.view); // puts a refused count back
      throw error;
    });
  }, () => !part || place() >= 0);
}

export const layOutCopies = () => act("Working…", async () => openJobFrom(await send("copies")));

// Ask for something that takes long, and show its progress and a Stop button meanwhile.
async function worked(action, message) {
  const showProgress = ({ stage, share = 0 }) => {
    byId("stage-name").textContent = tab.isStopping ? `stopping after ${stage}` : stage;
    if (share) byId("progress").value = share;
    else byId("progress").removeAttribute("value");
  };
  Object.assign(tab, { isWorking: true, isStopping: false });
  showProgress({ stage: "starting" });
  showOutcome();
  try {
    return await resultOf(await send(action, message), showProgress);
  } finally {
    tab.isWorking = false;
    showOutcome();
  }
}

export function findRoute(everySheet) {
  act("", async () => {
    if (hasRefusal()) return;
    show(await worked("route", { everySheet }), { showsRoute: true });
    viewer.fit();
    const next = byId(byId("asking").hidden ? "outcome" : "asking");
    if (byId("steps").scrollHeight > byId("steps").clientHeight) next.scrollIntoView({ block: "nearest" });
    if ([document.body, byId("route")].includes(document.activeElement)) byId("view").focus({ preventScroll: true });
  });
}

function layOut() {
  act("", async () => {
    if (hasRefusal()) return;
    if (askingPart()) {
      await perform("pick", { part: tab.view.order.parts.indexOf(askingPart()) });
      return byId("asking").scrollIntoView({ block: "nearest" });
    }
    const view = await worked("layout").catch((error) => (refuseStock(error.message) ? null : Promise.reject(error)));
    if (!view) return;
    show(view, { refit: true });
    byId("steps").scrollTop = 0;
  }, isPartShown);
}

export function pressMainButton() {
  if (!tab.isWorking) return isPartShown() ? layOut() : findRoute(false);
  tab.isStopping = true;
  stop().catch((error) => showError(error.message));
}

// Continue a saved `program` from a `cut`, whose number is only right for the route that is shown.
export function restart(program, cut) {
  const holds = (view) => !cut || isSame(view.route?.scene.moves, tab.view.route?.scene.moves);
  act("Working…", () => {
    clearRefusals();
    return perform("restart", { program, cut }, { showsRoute: true });
  }, holds);
}

export function download(kind) {
  act("Writing…", async () => {
    if (hasRefusal()) return;
    if (kind === "gcode" && lacksItsCut()) throw new Error("Choose the cut at which the restart begins.");
    const href = URL.createObjectURL(await (await send("download", { kind })).blob());
    element("a", [], { href, download: tab.view.files[kind] }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    const now = ["gcode", "sheets"].includes(kind) && (await (await send("state")).json());
    if (now?.stamp === tab.view.stamp) show(now); // it lists the program that was saved
  });
}
