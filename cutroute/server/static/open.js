// Builds the page, and joins its controls to the actions.
import { byId } from "./viewer.js";
import { requestJson } from "./server.js";
import { once } from "./panel.js";
import { showFields } from "./fields.js";
import { inTurn, tab } from "./tab.js";
import { flip, on, viewer } from "./screen.js";
import { openFirstJob } from "./jobs.js";
import * as actions from "./actions.js";

function listenToControls() {
  const buttons = {
    route: actions.pressMainButton,
    sheets: () => (tab.view.everySheet ? actions.download("sheets") : actions.findRoute(true)),
    whole: () => actions.restart(null, 0),
    back: () => actions.actOnPart("pick", tab.view.order.picked === null ? tab.view.order.parts[0] : null),
    copies: actions.layOutCopies,
    remember: () => actions.simply("remember"),
    forget: () => actions.simply("forget"),
    withdraw: () => actions.simply("choose", { values: { accept: "" } }),
    keep: actions.saveMaterial,
  };
  for (const [id, action] of Object.entries(buttons)) byId(id).onclick = once(action);
  for (const button of byId("panel").querySelectorAll("[data-kind]")) button.onclick = once(() => actions.download(button.dataset.kind));
  byId("choices").onchange = byId("order").onchange = actions.changeField;
  byId("first-cut").onchange = ({ target }) => actions.restart(tab.view.restart.program, /^\d{1,9}$/.test(target.value.trim()) ? Number(target.value) : 0);
  byId("undo").onclick = actions.undo;
  byId("flip").onclick = flip;
  byId("select").onclick = () => (byId("select").ariaPressed = String((viewer.selects = !viewer.selects)));
  byId("copy").onclick = () => navigator.clipboard.writeText(tab.view.command);
  byId("view").onfocus = byId("view").onblur = () => viewer.redraw();
}

inTurn("", async () => {
  const start = (tab.start = await requestJson("start"));
  for (const place of ["first", "folded", "drawing"]) showFields(place, start.fields);
  showFields("lines", start.lineFields, "first");
  showFields("stock", start.stockFields, "first");
  showFields("rare-stock", start.stockFields, "folded");
  Object.assign(on, actions);
  listenToControls();
  await openFirstJob();
});
