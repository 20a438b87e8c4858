// Draws the tab's view: the picture, the panel and the buttons. Nothing here asks the server anything.
import { Viewer, byId } from "./viewer.js";
import { Player } from "./player.js";
import { Chooser } from "./chooser.js";
import { element, inPageWords, once, showGroups, showLines, showQuestions, showWarnings } from "./panel.js";
import { fields, isBeingEdited, isRefused, setFields, showMachineValues, showMaterials, showSheets, showTargets } from "./fields.js";
import { showParts } from "./parts.js";
import { askingPart, isPartShown, tab } from "./tab.js";

const HINTS = {
  drawing: "Click a line to cut, mark or skip it, or drag round several with Shift. Drag to pan; scroll or pinch to zoom. Keys: arrows pan, + and − zoom, 0 fits, Enter picks the line in the middle.",
  route: "Dark lines are cuts, green ones marks, orange ones idle moves, and yellow ones pass over a loose piece. Click a cut to restart there. Keys: space plays, comma and full stop step.",
};

export const viewer = new Viewer();
export const hasRefusal = () => fields().some(isRefused);

export class Screen {
  // `on` has a function for each thing that the user can do in what is drawn here.
  constructor(on) {
    this.on = on;
    this.chooser = null;
    this.player = null;
  }

  // A route is shown if `showsRoute`, and otherwise one click away. `refit` also replaces what is being typed.
  show(view, { refit = false, showsRoute = viewer.picture === this.player } = {}) {
    const [hadQuestion, before] = [byId("questions").contains(document.activeElement), tab.view];
    const change = (what) => this.on.change(view, { change: what });
    const shown = isPartShown() ? { ...view, route: null } : view;
    tab.view = shown;
    this.player?.setPlaying(false);
    this.chooser = new Chooser(viewer, shown, change);
    this.player = shown.route && Object.assign(new Player(viewer, shown.route.scene), { click: (x, y) => this.offerRestart(x, y) });
    for (const id of ["panel", "controls"]) byId(id).hidden = false;
    byId("welcome").hidden = true;
    byId("undo").hidden = !tab.job.history.length;
    byId("name").textContent = view.name;
    document.title = `${view.name} - cutroute`;
    showLines("summary", view.summary);
    byId("processes").textContent = view.processes;
    showGroups(view.groups, change);
    showSheets(view.scene.sheets);
    showParts(this.on.pickPart, this.on.removePart);
    showNote("convention", view.convention && `In every drawing: ${view.convention}.`);
    showNote("lesson", view.lesson && `From now on: ${view.lesson}?`);
    this.showValues(refit);
    this.showOutcome();
    // The page's coordinates start at the corner of what is cut, which may have moved.
    const [dx, dy] = [0, 1].map((k) => view.scene.corner[k] - (before?.scene.corner[k] ?? 0));
    Object.assign(viewer, { x: viewer.x + dx * viewer.scale, y: viewer.y - dy * viewer.scale });
    this.showPicture((showsRoute && this.player) || this.chooser, refit || viewer.fitted);
    if (hadQuestion) (byId("questions").querySelector(".row button") || byId("route")).focus();
  }

  showValues(replacesTyping) {
    const { choices, fromMachine, targets } = tab.view;
    const values = { ...choices, ...showTargets(targets) };
    showMaterials(tab.start.machines.find(({ name }) => name === choices.machine)?.materials);
    setFields(fields().filter((input) => !isRefused(input) && (replacesTyping || !isBeingEdited(input))), values);
    showMachineValues(fromMachine, tab.start.fields);
  }

  showPicture(picture, refit) {
    const isRoute = picture === this.player;
    this.player?.setPlaying(false);
    byId("playing").hidden = byId("status").hidden = !isRoute;
    byId("legend").classList.toggle("coloured", this.chooser.colours.length > 0);
    byId("legend").hidden = byId("select").hidden = isRoute;
    byId("menu").hidden = true;
    Object.assign(byId("flip"), { hidden: !this.player, textContent: isRoute ? "Drawing" : "Tool path" });
    byId("keys").textContent = HINTS[isRoute ? "route" : "drawing"];
    viewer.show(picture, refit);
  }

  flip() {
    this.showPicture(viewer.picture === this.player ? this.chooser : this.player, false);
  }

  showPlace(place) {
    this.showPicture(this.chooser, false);
    viewer.closeIn(place);
    byId("stage").scrollIntoView({ block: "nearest" });
  }

  offerRestart(x, y) {
    const [{ view }, stroke] = [tab, viewer.thingAt(this.player.scene.strokes, x, y, 12)];
    byId("menu").hidden = true;
    if (!stroke) return;
    const button = element("button", "Restart from this cut", { onclick: () => this.on.restart(view, stroke.place + 1) });
    byId("menu").replaceChildren(element("p", this.player.describe(stroke)), button);
    viewer.tell(null);
    viewer.place(byId("menu"), x, y);
    button.focus();
  }

  showOutcome() {
    const { view } = tab;
    const { questions, warnings } = view.route ?? view;
    const onPlace = (place) => this.showPlace(place);
    showQuestions(questions, (answer) => this.on.change(view, { answer }), onPlace);
    showWarnings([...warnings, ...(view.everySheet ?? [])], onPlace);
    byId("outcome").hidden = isPartShown();
    byId("forecast").textContent = inPageWords(view.forecast);
    byId("forecast").hidden = Boolean(view.route);
    showLines("result", [...(view.route?.summary ?? []), ...view.sheetChecks]);
    showNote("restart", view.fromCut && `The program begins at cut ${view.fromCut}, and leaves out all before it. Keep the zero, and put the head at the start.`);
    this.showCommand();
    showButtons();
  }

  showCommand() {
    const { command, needs, files, route, choices, fromCut } = tab.view;
    const mayDiffer = !fromCut && (choices.time || (route && !route.isFinished));
    byId("same").textContent = mayDiffer ? "This command searches anew, and its route may differ:" : "This command does the same:";
    byId("command").replaceChildren(...command.split(/(--[a-z-]+)/).map((words, k) => (k % 2 ? element("span", words) : words)));
    const buttons = needs.map((kind) => element("button", `Save ${files[kind]}`, { onclick: once(() => this.on.download(kind)) }));
    byId("needs").replaceChildren(element("span", "Only to run this command, you need:"), ...buttons);
    byId("needs").hidden = !needs.length;
  }
}

function showNote(id, words) {
  byId(id).hidden = !words;
  byId(id).firstChild.textContent = words;
}

function showButtons() {
  const { view, isWorking } = tab;
  const { route, everySheet, sheetCount } = view;
  const asking = isPartShown() && askingPart();
  const early = view.choices.machine ? "" : "Choose the machine and its kerf first, so that the gaps suit them.";
  const ofParts = asking ? `The layout waits for your answer about ${asking.name}.` : early;
  const waiting = isPartShown() ? ofParts : (route ?? view).noGcode;
  const ofOneSheet = route && sheetCount ? `“Save G-code” is for sheet ${view.choices.sheet} alone; “Sheet” shows the others.` : "";
  byId("waiting").textContent = hasRefusal() ? "Correct the value that is marked in red first." : inPageWords(waiting || ofOneSheet);
  byId("working").hidden = !isWorking;
  byId("downloads").hidden = !route || isWorking;
  for (const button of byId("downloads").children) button.disabled = hasRefusal() || (button.dataset.kind === "gcode" && Boolean(waiting));
  byId("route").disabled = hasRefusal();
  byId("route").textContent = isWorking ? "Stop, and keep the best so far" : isPartShown() ? "Lay out" : "Route";
  byId("route").hidden = Boolean(route?.isFinished) && !isWorking;
  byId("route").classList.toggle("main", !route && !view.questions.length && !asking);
  byId("sheets").hidden = !route || !sheetCount || isWorking || Boolean(waiting) || view.fromCut > 0;
  byId("sheets").disabled = hasRefusal();
  byId("sheets").textContent = `${everySheet ? "Save" : "Route"} all ${sheetCount} sheets`;
}
