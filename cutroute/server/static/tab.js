// What this tab shows, and the queue in which its requests wait. The jobs themselves are stored by the server.
import { byId } from "./viewer.js";
import { request } from "./server.js";
import { showError } from "./panel.js";

// `view` is what the server last said of the job `key`. `visit` counts the times that the tab has turned to a job, or
// caught up with another tab's changes: what the user did before that was meant for something else.
export const tab = { start: null, key: "", view: null, visit: 0, isWorking: false, isStopping: false };
export const isPartShown = () => Number.isInteger(tab.view?.order?.picked);

// The first part that is wanted and still has a question.
export const askingPart = () => tab.view.order.parts.find((part) => part.needsALook === "has a question" && Number(part.count) !== 0);

// Send an action, with the stamp of the state that is shown.
export const send = (action, message = {}) => request(`jobs/${tab.key}/${action}`, JSON.stringify({ ...message, stamp: tab.view.stamp }));
export const stop = () => request(`jobs/${tab.key}/stop`, "");

// Requests run one after another, so that each builds on the last. A new one ends a search that it would outdate.
let queue = Promise.resolve();
export async function settled() {
  for (let seen; seen !== queue; ) await (seen = queue);
}

export function inTurn(words, work) {
  if (tab.isWorking) stop().catch(() => {});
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
