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
    const label = document.querySelector(`#panel [name=${name.replaceAll("-", "_")}]`)?.closest("label");
    return label ? `“${[...label.childNodes].find((node) => node.nodeType === Node.TEXT_NODE).textContent.trim()}”` : flag;
  });
}

// A fill is a kind of mark, so it is offered only for marks.
export function roleSwitch(name, current, onPick) {
  const buttons = ["cut", "mark", ...(["mark", "fill"].includes(current) ? ["fill"] : []), "skip"].map((role) =>
    element("button", role, { ariaPressed: String(role === current), onclick: () => role !== current && onPick(role) }));
  return element("div", buttons, { className: "switch", role: "group", ariaLabel: name });
}

export function showLines(id, lines) {
  byId(id).replaceChildren(...lines.flatMap(([label, words]) => [element("dt", label), element("dd", inPageWords(words))]));
}

export function showQuestions(questions, onAnswer, onPlace) {
  byId("asking").hidden = !questions.length;
  byId("questions").replaceChildren(...questions.map(({ message, at, answers }, k) => {
    const pin = element("button", String(k + 1), { className: "pin", title: "Show its place", disabled: !at, onclick: () => onPlace(at) });
    const buttons = answers.map(({ meaning, options }) => element("button", meaning, { onclick: once(() => onAnswer(options)) }));
    return element("li", [pin, element("p", inPageWords(message)), element("div", buttons, { className: "row" })]);
  }));
}

export function showWarnings(warnings, onPlace) {
  byId("warnings").replaceChildren(...warnings.map(({ message, at }) =>
    element("li", [inPageWords(message), at ? element("button", "Show", { onclick: () => onPlace(at) }) : ""])));
}

export function showGroups(groups, onChange) {
  const focused = [...byId("groups").querySelectorAll("button")].indexOf(document.activeElement);
  byId("groups").replaceChildren(...groups.map(({ number, layer, details, colour, role, fixed }) => {
    const swatch = element("span", [], { className: "swatch" });
    swatch.style.background = colour;
    const words = element("div", [`Layer ${layer}`, element("p", details, { className: "faint" })]);
    const control = roleSwitch(`${layer}, ${details}`, role, (picked) => onChange({ group: number, role: picked }));
    return element("li", [swatch, words, fixed ? element("span", fixed, { className: "faint" }) : control]);
  }));
  byId("groups").querySelectorAll("button")[focused]?.focus();
}

export function showError(message) {
  Object.assign(byId("error"), { textContent: inPageWords(message), hidden: !message });
  if (message) byId("error").scrollIntoView({ block: "nearest" });
}
