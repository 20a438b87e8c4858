// The fields of the panel, which are made from the options' declarations.
import { byId } from "./viewer.js";
import { element, inPageWords } from "./panel.js";

export const field = (name) => byId("panel").querySelector(`[name=${name}]`);
export const fields = (within = "steps") => [...byId(within).querySelectorAll("[name]")];

// A box that is not ticked says "off" only where the machine or the material would tick it.
export const valueOf = (input) => (input.type === "checkbox" ? input.checked || (input.dataset.isUsual ? false : "") : input.value);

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
export const hasRefusal = () => fields().some(isRefused);

// A refused value stays in its field, with the reason beside it. An empty message takes that away.
export function setRefusal(input, message) {
  const label = input.closest("label");
  if (label?.nextElementSibling?.className === "refusal") label.nextElementSibling.remove();
  input.ariaInvalid = message ? "true" : null;
  if (!message) return;
  label.after(element("p", inPageWords(message), { className: "refusal", role: "alert" }));
  label.closest("details")?.setAttribute("open", "");
}

export function clearRefusals(within = "steps") {
  for (const input of fields(within)) setRefusal(input, "");
}

// Make the fields of one place on the page from the options' declarations.
export function showFields(id, declared, place = id) {
  const own = declared.filter((option) => option.place === place);
  const differs = () => element("span", "", { className: "differs" });
  const ticks = own.filter((option) => option.isSwitch).map(({ name, label, help }) =>
    element("label", [element("input", [], { type: "checkbox", name }), ` ${label}`, differs()], { className: "tick", title: help }));
  const others = own.filter((option) => !option.isSwitch).map(({ name, label, help, choices, hint }) => {
    const all = hint && choices.length && !choices.includes(hint) ? [hint, ...choices] : choices;
    const listed = all.map((choice) => element("option", choice, { value: choice === hint ? "" : choice }));
    const input = choices.length || name === "material" ? element("select", listed, { name, ariaLabel: label }) : element("input", [], { name, ariaLabel: label, placeholder: hint });
    return element("label", [`${label} `, input, differs()], { title: help });
  });
  byId(id).replaceChildren(element("div", others, { className: "fields three" }), ...ticks);
}

// Give a list its entries, as pairs of a value and its words. An open list would close if they were set again.
function setEntries(select, entries) {
  const listed = JSON.stringify(entries);
  if (select.dataset.listed !== listed) select.replaceChildren(...entries.map(([value, words, disabled = false]) => element("option", words, { value, disabled })));
  select.dataset.listed = listed;
}

function showLists({ machines, materials, scene }) {
  const modes = { "": "automatic", none: "none: all are parts", outer: "the outermost contour" };
  const sheets = (scene?.sheets ?? []).map(({ isEmpty }, k) => [k + 1, `sheet ${k + 1}${isEmpty ? " (empty)" : ""}`, isEmpty]);
  setEntries(field("sheet"), [...Object.entries(modes), ...sheets]);
  setEntries(field("machine"), [["", "Choose a machine…"], ...machines.map(({ name, label }) => [name, label])]);
  setEntries(field("material"), [["", "none"], ...materials.map((name) => [name, name])]);
}

// List the colours and layers that can have settings of their own, and return the chosen one.
function showTargets(targets) {
  const chosen = targets.find(({ selector }) => selector === byId("target").value) ?? targets[0];
  const listed = ({ settings, fromMaterial }) => Object.entries({ ...fromMaterial, ...settings }).map((pair) => pair.join(" ")).join(", ");
  const words = (target) => (listed(target) ? `${target.label}: ${listed(target)}` : target.label);
  setEntries(byId("target"), targets.map((target) => [target.selector, words(target)]));
  byId("target").value = chosen?.selector;
  byId("rules").textContent = targets.filter(listed).map(words).join("; ");
  return chosen ?? { settings: {}, fromMaterial: {} };
}

// A material fills its fields, and one that the user has changed says so. What the machine gives is only a hint.
export function showChoices(view, declared, replacesTyping) {
  const ofLines = (settings) => Object.fromEntries(Object.entries(settings).map(([key, typed]) => [`own_${key}`, typed]));
  const target = showTargets(view.targets);
  const typed = { ...view.choices, ...ofLines(target.settings) };
  const fromMaterial = { ...view.fromMaterial, ...ofLines(target.fromMaterial) };
  const ticked = Object.fromEntries(Object.entries(view.fromMachine).filter(([, value]) => value === true));
  showLists(view);
  setFields(fields("choices").filter((input) => !isRefused(input) && (replacesTyping || !isBeingEdited(input))), { ...ticked, ...fromMaterial, ...typed });
  for (const input of fields("choices")) {
    const [note, usual] = [input.closest("label")?.querySelector(".differs"), fromMaterial[input.name]];
    const differs = usual !== undefined && input.name in typed && typed[input.name] !== usual;
    if (note) note.textContent = differs ? `the material has ${{ true: "it on", false: "it off" }[usual] ?? usual}` : "";
  }
  for (const { name, isSwitch, canBeOff, isOfTheOutput, hint } of declared) {
    const isUsual = Boolean(ticked[name] || fromMaterial[name]);
    if (isSwitch) Object.assign(field(name), { disabled: isUsual && !canBeOff }).dataset.isUsual = isUsual || typed[name] === false ? "yes" : "";
    else if (name === "origin") field(name).options[0].textContent = view.fromMachine.origin;
    else field(name).placeholder = view.fromMachine[name] ?? hint;
    const isAbsent = { material: !view.materials.length, switch_travel: !view.fromMachine.switch_travel }[name];
    field(name).closest("label").hidden = isAbsent || (view.isOfARoute && !isOfTheOutput);
  }
}
