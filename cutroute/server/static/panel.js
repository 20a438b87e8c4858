// The panel beside the picture. Words from the server are only ever set as text.
import { byId } from "./viewer.js";

/** @type {(tag: string, content?: any, properties?: object) => any} */
export function element(tag, content = [], properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...[content].flat());
  return made;
}

// The second click of a double click would land on whatever has taken the button's place.
export const once = (act) => (event) => event.detail > 1 || act();

// A message names an option by its flag. Where the page has a field for it, it names that instead.
export function inPageWords(message) {
  return message.replace(/(?<![\w-])--([a-z-]+)(?![\w.])/g, (flag, name) => {
    if (name === "from-cut") return "The restart";
    const label = document.querySelector(`#panel [name=${name.replaceAll("-", "_")}]`)?.closest("label");
    return label ? `“${[...label.childNodes].find((node) => node.nodeType === Node.TEXT_NODE).textContent.trim()}”` : flag;
  });
}

export const timeWords = (seconds) => new Date(seconds * 1000).toLocaleString([], { month: "short", day: "numeric", hour: "2-digit", minute: "2-digit", second: "2-digit" });

// A fill and a spot are kinds of mark. They are offered on a second line, so that no button moves under the pointer.
export function roleSwitch(name, current, onPick, arePoints = false) {
  const button = (role) => element("button", role, { ariaPressed: String(role === current), onclick: once(() => role !== current && onPick(role)) });
  const lines = arePoints ? [["spot", "skip"]] : [["cut", "mark", "skip"], ...(["mark", "fill", "spot"].includes(current) ? [["fill", "spot"]] : [])];
  return element("div", lines.map((roles) => element("div", roles.map(button), { className: "switch" })), { className: "roles", role: "group", ariaLabel: name });
}

export function showLines(id, lines) {
  byId(id).replaceChildren(...lines.flatMap(([label, words]) => [element("dt", label), element("dd", inPageWords(words))]));
}

// The lines that a point of a question is about are drawn in its colour.
export const colourOfPoint = (k) => ["#e8590c", "#9c36b5", "#0c8599", "#c2255c", "#a08000"][k % 5];

export function showQuestions(questions, onAnswer, onPlace) {
  byId("asking").hidden = !questions.length;
  byId("questions").replaceChildren(...questions.map(({ message, points, at, answers }, k) => {
    const pin = element("button", String(k + 1), { className: "pin", title: "Show its place", disabled: !at, onclick: () => onPlace(at) });
    const buttons = answers.map(({ meaning, options }, place) => element("button", meaning, { className: points.length && !place ? "main" : "", onclick: once(() => onAnswer(options)) }));
    const listed = points.map((point, place) => {
      const paragraph = element("p", inPageWords(point), { className: "point" });
      paragraph.style.borderColor = colourOfPoint(place);
      return paragraph;
    });
    return element("li", [pin, element("p", inPageWords(message)), ...listed, element("div", buttons, { className: "row" })]);
  }));
}

export function showWarnings(warnings, onPlace) {
  byId("warnings").replaceChildren(...warnings.map(({ message, at }) =>
    element("li", [inPageWords(message), at ? element("button", "Show", { onclick: () => onPlace(at) }) : ""])));
}

export function showGroups(groups, onChange) {
  const focused = [...byId("groups").querySelectorAll("button")].indexOf(document.activeElement);
  byId("groups").replaceChildren(...groups.map(({ number, layer, details, colour, role, arePoints, fixed }) => {
    const swatch = element("span", [], { className: "swatch" });
    swatch.style.background = colour;
    const words = element("div", [`Layer ${layer}`, element("p", details, { className: "faint" })]);
    const control = roleSwitch(`${layer}, ${details}`, role, (picked) => onChange({ group: number, role: picked }), arePoints);
    return element("li", [swatch, words, fixed ? element("span", fixed, { className: "faint" }) : control]);
  }));
  byId("groups").querySelectorAll("button")[focused]?.focus();
}

export function showError(message) {
  Object.assign(byId("error"), { textContent: inPageWords(message), hidden: !message });
  if (message) byId("error").scrollIntoView({ block: "nearest" });
}
