// The fields of the panel, which are made from the options' declarations.
import { byId } from "./viewer.js";
import { element, inPageWords } from "./panel.js";

export function showSheets(sheets) {
  const numbered = sheets.map(({ isEmpty }, k) => element("option", `sheet ${k + 1}${isEmpty ? " (empty)" : ""}`, { value: k + 1, disabled: isEmpty }));
  const modes = { "": "automatic", none: "none: all are parts", outer: "the outermost contour" };
  field("sheet").replaceChildren(...Object.entries(modes).map(([value, words]) => element("option", words, { value })), ...numbered);
}

export const field = (name) => byId("panel").querySelector(`[name=${name}]`);
export const fields = (within = "choices") => [...byId(within).querySelectorAll("[name]")];
export const valueOf = (input) => (input.type === "checkbox" ? input.checked && !input.disabled : input.value);

export function setFields(inputs, values) {
  for (const input of inputs) {
    if (input.type === "checkbox") input.checked = Boolean(values[input.name]);
    else input.value = input.dataset.shown = values[input.name] ?? "";
    if (input.selectedIndex < 0) input.value = ""; // the default, spelt out
  }
}

// The fields whose text is in the queue of requests. The answer to an earlier one must not overwrite it.
export const waiting = [];
const isBeingTyped = (input) => input === document.activeElement && input.type === "text" && input.value !== (input.dataset.shown ?? "");
export const isBeingEdited = (input) => waiting.includes(input) || isBeingTyped(input);
export const isRefused = (input) => input.ariaInvalid === "true";

// A refused value stays in its field, with the reason beside it. An empty message takes that away.
export function setRefusal(input, message) {
  const label = input.closest("label");
  if (label?.nextElementSibling?.className === "refusal") label.nextElementSibling.remove();
  input.ariaInvalid = message ? "true" : null;
  if (!message) return;
  label.after(element("p", inPageWords(message), { className: "refusal", role: "alert" }));
  label.closest("details")?.setAttribute("open", "");
}

// What the profile or the material gives shows as a hint, or as a tick that cannot be taken off.
export function showMachineValues(given, declared) {
  for (const { name, isSwitch, hint } of declared) {
    if (!isSwitch) field(name).placeholder = given[name] ?? hint;
    else if ((field(name).disabled = Boolean(given[name]))) field(name).checked = true;
  }
  field("switch_travel").closest("label").hidden = !given.switch_travel; // only a machine that probes has one
}

export function showMaterials(names = []) {
  field("material").replaceChildren(element("option", "none", { value: "" }), ...names.map((name) => element("option", name, { value: name })));
  field("material").closest("label").hidden = !names.length;
}

// Make the fields of one place on the page from the options' declarations.
export function showFields(id, declared, place = id) {
  const own = declared.filter((option) => option.place === place);
  const ticks = own.filter((option) => option.isSwitch).map(({ name, label, help }) =>
    element("label", [element("input", [], { type: "checkbox", name }), ` ${label}`], { className: "tick", title: help }));
  const others = own.filter((option) => !option.isSwitch).map(({ name, label, help, choices, hint }) => {
    const all = hint && choices.length && !choices.includes(hint) ? [hint, ...choices] : choices;
    const listed = all.map((choice) => element("option", choice, { value: choice === hint ? "" : choice }));
    const input = choices.length || name === "material" ? element("select", listed, { name }) : element("input", [], { name, placeholder: hint });
    return element("label", [`${label} `, input], { title: help });
  });
  byId(id).replaceChildren(element("div", others, { className: "fields three" }), ...ticks);
}

// List the colours and layers that can have settings of their own. Return those of the chosen one, by their fields' names.
export function showTargets(targets) {
  const chosen = targets.find(({ selector }) => selector === byId("target").value) ?? targets[0];
  const listed = (settings) => Object.entries(settings).map((pair) => pair.join(" ")).join(", ");
  const words = ({ label, settings }) => (listed(settings) ? `${label}: ${listed(settings)}` : label);
  byId("target").replaceChildren(...targets.map((target) => element("option", words(target), { value: target.selector, selected: target === chosen })));
  byId("rules").textContent = targets.filter(({ settings }) => listed(settings)).map(words).join("; ");
  return Object.fromEntries(Object.entries(chosen.settings).map(([key, typed]) => [`own_${key}`, typed]));
}
