// What this tab holds, and the queue in which its requests wait.
import { byId } from "./viewer.js";
import { Job } from "./server.js";
import { showError } from "./panel.js";

// `job` is the drawing that is shown, and `view` what the server last said of it. It may be one of the `parts` that
// are on order, or their `layout`.
export const tab = { start: null, job: null, view: null, parts: [], layout: null, stock: {}, layoutLines: [], isWorking: false, isStopping: false };
export const isPartShown = () => tab.parts.includes(tab.job);
export const isOfTheOrder = () => isPartShown() || (tab.job !== null && tab.job === tab.layout);

// Requests run one after another, so that each builds on the last. A new one ends a search that it would outdate.
let queue = Promise.resolve();
export async function settled() {
  for (let seen; seen !== queue; ) await (seen = queue);
}

export function inTurn(words, work) {
  if (tab.isWorking) tab.job.stop().catch(() => {});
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
    keep();
  });
}

// Note the jobs' keys, so that a reload finds them on the server. If storage is full, Undo is given up first.
export function keep() {
  const { job, parts, layout, stock, layoutLines } = tab;
  if (!job) return;
  const kept = { shown: job.key, jobs: [...new Set([job, ...parts, layout ?? job])], parts: parts.map(({ key }) => key), layout: layout?.key, stock, layoutLines };
  try {
    sessionStorage.tab = JSON.stringify(kept);
  } catch {
    sessionStorage.tab = JSON.stringify(kept, (name, value) => (name === "history" ? [] : value));
  }
}

// After a reload, take up the jobs again. Return the view of the one that was shown or else of a part, or null if all are lost.
export async function resume() {
  if (!sessionStorage.tab) return null;
  const { shown, jobs, parts, layout, stock, layoutLines } = JSON.parse(sessionStorage.tab);
  const byKey = new Map(jobs.map((fields) => [fields.key, Object.assign(new Job(), fields)]));
  let [job, view] = [null, null];
  for (const key of [shown, ...parts]) view ??= await (job = byKey.get(key)).view("state").catch(() => null);
  if (view) Object.assign(tab, { job, parts: parts.map((key) => byKey.get(key)), layout: byKey.get(layout) ?? null, stock, layoutLines });
  return view;
}

// The first part that is wanted and still has a question.
export const askingPart = () => tab.parts.find((part) => part.questions && Number(part.count) !== 0);
