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

export function roleSwitch(name, current, onPick) {
  const buttons = ["cut", "mark", "skip"].map((role) =>
    element("button", role, { ariaPressed: String(role === current), onclick: () => role !== current && onPick(role) }));
  return element("div", buttons, { className: "switch", role: "group", ariaLabel: name });
}

export function showLines(id, lines) {
  byId(id).replaceChildren(...lines.flatMap(([label, words]) => [element("dt", label), element("dd", words)]));
}

export function showQuestions(questions, onAnswer, onPlace) {
  byId("asking").hidden = !questions.length;
  byId("questions").replaceChildren(...questions.map(({ message, at, answers }, k) => {
    const pin = element("button", String(k + 1), { className: "pin", title: "Show its place", disabled: !at, onclick: () => onPlace(at) });
    const buttons = answers.map(({ meaning, options }) => element("button", meaning, { onclick: once(() => onAnswer(options)) }));
    return element("li", [pin, element("p", message), element("div", buttons, { className: "row" })]);
  }));
}

export function showWarnings(warnings, onPlace) {
  byId("warnings").replaceChildren(...warnings.map(({ message, at }) =>
    element("li", [message, at ? element("button", "Show", { onclick: () => onPlace(at) }) : ""])));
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

export function showSheets(sheets) {
  const numbered = sheets.map(({ isEmpty }, k) => element("option", `sheet ${k + 1}${isEmpty ? " (empty)" : ""}`, { value: k + 1, disabled: isEmpty }));
  const modes = { "": "automatic", none: "none: all are parts", outer: "the outermost contour" };
  field("sheet").replaceChildren(...Object.entries(modes).map(([value, words]) => element("option", words, { value })), ...numbered);
}

export const field = (name) => byId("panel").querySelector(`[name=${name}]`);
export const fields = (within = "panel") => [...byId(within).querySelectorAll("[name]")];
export const valueOf = (input) => (input.type === "checkbox" ? input.checked && !input.disabled : input.value);

export function setFields(inputs, values) {
  for (const input of inputs) {
    if (input.type === "checkbox") input.checked = Boolean(values[input.name]);
    else input.value = input.dataset.shown = values[input.name] ?? "";
    if (input.selectedIndex < 0) input.value = ""; // the default, spelt out
  }
}

export const isBeingEdited = (input) => input === document.activeElement && input.type === "text" && input.value !== (input.dataset.shown ?? "");
export const isRefused = (input) => input.ariaInvalid === "true";

// A refused value stays in its field, with the reason beside it. An empty message takes that away.
export function setRefusal(input, message) {
  const label = input.closest("label");
  if (label?.nextElementSibling?.className === "refusal") label.nextElementSibling.remove();
  input.ariaInvalid = message ? "true" : null;
  if (!message) return;
  const words = message.replace(`--${input.name.replaceAll("_", "-")}`, label.firstChild.textContent.trim());
  label.after(element("p", words, { className: "refusal", role: "alert" }));
  label.closest("details")?.setAttribute("open", "");
}

// What the profile or the material gives shows as a hint, or as a tick that cannot be taken off.
export function showMachineValues(given, declared) {
  for (const { name, isSwitch, hint } of declared) {
    if (!isSwitch) field(name).placeholder = given[name] ?? hint;
    else if ((field(name).disabled = Boolean(given[name]))) field(name).checked = true;
  }
}

export function showMaterials(names = []) {
  field("material").replaceChildren(element("option", "none", { value: "" }), ...names.map((name) => element("option", name, { value: name })));
  field("material").closest("label").hidden = !names.length;
}

export function showError(message) {
  Object.assign(byId("error"), { textContent: message, hidden: !message });
  if (message) byId("error").scrollIntoView({ block: "nearest" });
}

// Make the fields of one place on the page from the options' declarations.
export function showFields(place, declared) {
  const own = declared.filter((option) => option.place === place);
  const ticks = own.filter((option) => option.isSwitch).map(({ name, label, help }) =>
    element("label", [element("input", [], { type: "checkbox", name }), ` ${label}`], { className: "tick", title: help }));
  const others = own.filter((option) => !option.isSwitch).map(({ name, label, help, choices, hint }) => {
    const listed = choices.map((choice) => element("option", choice, { value: choice === hint ? "" : choice }));
    const input = choices.length || name === "material" ? element("select", listed, { name }) : element("input", [], { name, placeholder: hint });
    return element("label", [`${label} `, input], { title: help });
  });
  byId(place).replaceChildren(element("div", others, { className: "fields three" }), ...ticks);
}
