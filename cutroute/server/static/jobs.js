// Going from job to job: the first screen with its list, and opening files. The address names the job that is shown.
import { byId } from "./viewer.js";
import { request, requestJson } from "./server.js";
import { element, once, timeWords } from "./panel.js";
import { askingPart, inTurn, isPartShown, send, tab } from "./tab.js";
import { clearRefusals } from "./fields.js";
import { show, showNoJob } from "./screen.js";

// Show a job as it is now stored, or with no key the first screen.
export async function turnTo(key) {
  const view = key && (await requestJson(`jobs/${key}/state`, "{}").catch(async (error) => {
    if (error.isGone || !tab.view) await showList();
    throw error;
  }));
  if (!view) return showList();
  if (key !== tab.key) byId("steps").scrollTop = 0;
  Object.assign(tab, { key, visit: tab.visit + 1 });
  clearRefusals();
  show(view, { refit: true, showsRoute: true });
}

async function goTo(key) {
  await turnTo(key);
  if (location.hash.slice(1) !== key) history.pushState(null, "", `#${key}`);
}

async function showList() {
  const { jobs } = await requestJson("jobs");
  Object.assign(tab, { key: "", visit: tab.visit + 1 });
  showNoJob();
  byId("stored").hidden = !jobs.length;
  byId("jobs").replaceChildren(...jobs.map(({ key, name, time, words }) => {
    const details = element("span", [time && timeWords(time), words].filter(Boolean).join(", "), { className: "faint" });
    const open = element("button", [name, details], { className: "name", onclick: once(() => inTurn("Reading…", () => goTo(key))) });
    return element("li", [open, element("button", "Delete", { ariaLabel: `Delete ${name}`, onclick: once(() => deleteJob(key, name)) })]);
  }));
}

function deleteJob(key, name) {
  if (!confirm(`Delete ${name}, with its choices and its saved programs? Your own files stay as they are.`)) return;
  inTurn("Working…", () => request(`jobs/${key}/delete`, "").finally(showList));
}

export const openJobFrom = async (response) => goTo((await response.json()).job);

async function contentOf(file) {
  if (file.size > tab.start.mostBytes) throw new Error(`${file.name}: the page takes up to ${tab.start.mostBytes >> 20} MB; use the command line`);
  return file.arrayBuffer().catch(() => {
    throw new Error(`${file.name}: this cannot be read as a file. If it is a folder, drop the drawings from inside it.`);
  });
}

async function isShown(file, content) {
  const bytes = new Uint8Array(await crypto.subtle.digest("SHA-256", content));
  const checksum = [...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join("");
  return tab.view?.file.name === file.name && tab.view.file.checksum === checksum;
}

// One file is a new job, unless it is the one that is shown. Several are parts to lay out.
function openFiles(files) {
  const areAdded = isPartShown() && !files[0].name.toLowerCase().endsWith(".json");
  inTurn("Reading…", async () => {
    if (files.length > 1 || areAdded) return openParts(files, areAdded ? tab.key : "");
    const content = await contentOf(files[0]);
    if (await isShown(files[0], content)) return turnTo(tab.key);
    return openJobFrom(await request(`jobs?name=${encodeURIComponent(files[0].name)}`, content));
  });
}

// Add files to the parts of the job `key`, or of a new one. A bad file is named, and the others still open.
async function openParts(files, key) {
  const faults = [];
  for (const file of files) {
    try {
      key = (await requestJson(`jobs${key && `/${key}/add`}?part=1&name=${encodeURIComponent(file.name)}`, await contentOf(file))).job;
    } catch (error) {
      faults.push(error.message);
    }
  }
  if (key) await goTo(key);
  if (key && askingPart()) show(await (await send("pick", { part: tab.view.order.parts.indexOf(askingPart()) })).json(), { refit: true });
  if (faults.length) throw new Error([...new Set(faults)].join(" — "));
}

function listenForFiles() {
  byId("pick").onclick = byId("add").onclick = () => byId("file").click();
  byId("file").onchange = ({ target }) => {
    if (target.files.length) openFiles([...target.files]);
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
    if (event.dataTransfer.files.length) openFiles([...event.dataTransfer.files]);
  };
}

// A tab that comes into view shows what other tabs have done meanwhile.
function catchUp() {
  if (document.hidden || tab.isWorking) return;
  inTurn("", async () => {
    const now = tab.key && (await requestJson(`jobs/${tab.key}/state`, "{}").catch(() => null));
    if (!now || now.stamp !== tab.view.stamp) await turnTo(tab.key);
    else if (now.programs.length !== tab.view.programs.length) show(now);
  });
}

export async function openFirstJob() {
  const openSample = (name) => inTurn("Reading…", async () => openJobFrom(await request(`samples/${name}`, "")));
  const title = (name) => name.replace(/\.dxf$/, "").replaceAll("_", " ");
  byId("samples").append(...tab.start.samples.map((name) => element("button", title(name), { onclick: once(() => openSample(name)) })));
  byId("list").onclick = () => inTurn("", () => goTo(""));
  window.onpopstate = () => inTurn("Reading…", () => turnTo(location.hash.slice(1)));
  document.onvisibilitychange = catchUp;
  listenForFiles();
  await turnTo(location.hash.slice(1));
  if (!tab.key && tab.start.hasGiven) await openJobFrom(await request("given", ""));
}
