// Draws the tab's view: the picture, the panel and the buttons. Nothing here asks the server anything.
import { Viewer, byId } from "./viewer.js";
import { Player } from "./player.js";
import { Chooser } from "./chooser.js";
import { element, inPageWords, once, showGroups, showLines, showQuestions, showWarnings } from "./panel.js";
import { hasRefusal, showChoices } from "./fields.js";
import { showParts } from "./parts.js";
import { restartOffer, showPrograms } from "./programs.js";
import { askingPart, isPartShown, tab } from "./tab.js";

const HINTS = {
  drawing: "Click a line to cut, mark or skip it, or drag round several with Shift. Drag to pan; scroll or pinch to zoom. Keys: arrows pan, + and − zoom, 0 fits, Enter picks the line in the middle.",
  route: "Click a cut to restart there. Zoom in for the numbers that have no room. Keys: space plays, comma and full stop step.",
};

export const viewer = new Viewer();
/** @type {any} */
export const on = {}; // gets a function for each thing that the user can do in what is drawn here
let [chooser, player] = [null, null];

export function showNoJob() {
  player?.setPlaying(false);
  [tab.view, chooser, player] = [null, null, null];
  viewer.show(null);
  for (const id of ["panel", "controls", "legend", "status", "menu", "undo", "list"]) byId(id).hidden = true;
  byId("welcome").hidden = false;
  byId("keys").textContent = "";
  byId("name").textContent = document.title = "cutroute";
}

// To `refit` is to show another drawing, which also replaces what is being typed.
export function show(view, { refit = false, showsRoute = viewer.picture === player } = {}) {
  const [hadQuestion, before] = [byId("questions").contains(document.activeElement), tab.view];
  tab.view = view;
  player?.setPlaying(false);
  chooser = view.scene && new Chooser(viewer, view, on.changeRole);
  player = view.route && Object.assign(new Player(viewer, view.route.scene), { click: offerRestart });
  for (const id of ["panel", "controls", "legend", "list"]) byId(id).hidden = false;
  byId("welcome").hidden = true;
  byId("undo").hidden = !view.canUndo;
  byId("name").textContent = view.name;
  document.title = `${view.name} - cutroute`;
  showLines("summary", view.summary);
  showLines("counts", view.counts);
  byId("processes").textContent = view.processes;
  byId("reading").hidden = view.isOfARoute;
  byId("keep").hidden = !view.ownProfile || view.isOfARoute || Boolean(view.restart);
  showGroups(view.groups, on.changeRole);
  showParts(on.actOnPart);
  showPrograms(on.restart);
  showNote("convention", view.convention && `In every drawing: ${view.convention}.`);
  showNote("lesson", view.lesson && `From now on: ${view.lesson}?`);
  showNote("accepted", view.choices.accept && `You have accepted: ${view.choices.accept.replaceAll(",", ", ")}.`);
  showValues(refit);
  showOutcome();
  // The page's coordinates start at the corner of what is cut, which may have moved.
  const [dx, dy] = [0, 1].map((k) => view.corner[k] - (before?.corner[k] ?? 0));
  Object.assign(viewer, { x: viewer.x + dx * viewer.scale, y: viewer.y - dy * viewer.scale });
  showPicture((showsRoute && player) || chooser || player, refit || viewer.fitted);
  if (hadQuestion) (byId("questions").querySelector(".row button") || byId("route")).focus();
}

export const showValues = (replacesTyping) => showChoices(tab.view, tab.start.fields, replacesTyping);

function showPicture(picture, refit) {
  const isRoute = picture !== null && picture === player;
  player?.setPlaying(false);
  byId("playing").hidden = byId("status").hidden = !isRoute;
  byId("select").hidden = isRoute;
  byId("menu").hidden = true;
  Object.assign(byId("flip"), { hidden: !player || !chooser, textContent: isRoute ? "Drawing" : "Tool path" });
  byId("keys").textContent = HINTS[isRoute ? "route" : "drawing"];
  viewer.show(picture, refit);
}

export const flip = () => showPicture(viewer.picture === player ? chooser : player, false);

function showPlace(place) {
  showPicture(chooser ?? player, false);
  viewer.closeIn(place);
  byId("stage").scrollIntoView({ block: "nearest" });
}

function offerRestart(x, y) {
  const stroke = viewer.thingAt(player.scene.strokes, x, y, 12);
  byId("menu").hidden = true;
  if (!stroke) return;
  byId("menu").replaceChildren(element("p", player.describe(stroke)), ...restartOffer(stroke.place + 1, on.restart));
  viewer.tell(null);
  viewer.place(byId("menu"), x, y);
  byId("menu").querySelector("button")?.focus();
}

export function showOutcome() {
  const { view } = tab;
  const { questions, warnings } = view.route ?? view;
  showQuestions(questions, on.answer, showPlace);
  showWarnings([...warnings, ...(view.everySheet ?? [])], showPlace);
  byId("remark").textContent = inPageWords([view.fault, view.remark].filter(Boolean).join(". "));
  byId("outcome").hidden = isPartShown();
  byId("forecast").textContent = inPageWords(view.forecast);
  byId("forecast").hidden = Boolean(view.route);
  byId("other-files").hidden = !view.route || tab.isWorking;
  showLines("result", [...(view.route?.summary ?? []), ...view.sheetChecks]);
  showCommand();
  showButtons();
}

function showCommand() {
  const { command, needs, files, route, choices, restart, isOfARoute } = tab.view;
  const mayDiffer = !restart && !isOfARoute && (choices.time || (route && !route.isFinished));
  byId("same").textContent = mayDiffer ? "This command searches anew, and its route may differ:" : "This command does the same:";
  byId("command").replaceChildren(...command.split(/(--[a-z-]+)/).map((words, k) => (k % 2 ? element("span", words) : words)));
  const buttons = needs.map((kind) => element("button", `Save ${files[kind]}`, { onclick: once(() => on.download(kind)) }));
  byId("needs").replaceChildren(element("span", "Only to run this command, you need:"), ...buttons);
  byId("needs").hidden = !needs.length;
}

function showNote(id, words) {
  byId(id).hidden = !words;
  byId(id).firstChild.textContent = words;
}

// Say what the main button waits for, if anything.
function whatIsAwaited() {
  const { view } = tab;
  if (hasRefusal()) return "Correct the value that is marked in red first.";
  if (view.fault) return "Correct the settings first.";
  if (!isPartShown()) return (view.route ?? view).noGcode;
  if (askingPart()) return `The layout waits for your answer about ${askingPart().name}.`;
  return view.choices.machine ? "" : "Choose the machine and its kerf first, so that the gaps suit them.";
}

function showButtons() {
  const { view, isWorking } = tab;
  const { route, everySheet, sheetCount, restart } = view;
  const awaited = whatIsAwaited();
  const ofOneSheet = route && sheetCount ? `“Save G-code” is for sheet ${view.choices.sheet} alone; “Sheet” shows the others.` : "";
  const ofARestart = restart && (restart.cut ? "It leaves out all cuts before that one. Keep the zero, and put the head at the start." : "Click the cut at which to go on, or type its number.");
  byId("waiting").textContent = inPageWords(awaited || ofARestart || ofOneSheet);
  byId("working").hidden = !isWorking;
  Object.assign(byId("gcode"), { hidden: !route || isWorking, disabled: Boolean(awaited) });
  for (const button of byId("other-files").querySelectorAll("button")) button.disabled = hasRefusal();
  byId("route").disabled = !isWorking && (hasRefusal() || Boolean(view.fault));
  byId("route").textContent = isWorking ? "Stop, and keep the best so far" : isPartShown() ? "Lay out" : "Route";
  byId("route").hidden = Boolean(route?.isFinished || restart || view.isOfARoute) && !isWorking;
  byId("route").classList.toggle("main", !route && !view.questions.length && !(isPartShown() && askingPart()));
  byId("sheets").hidden = !route || !sheetCount || isWorking || Boolean(awaited || restart);
  byId("sheets").textContent = `${everySheet ? "Save" : "Route"} all ${sheetCount} sheets`;
}
