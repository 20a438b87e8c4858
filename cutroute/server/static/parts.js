// The list of part files with their counts, and the stock that they are laid out on.
import { byId } from "./viewer.js";
import { element, showLines } from "./panel.js";
import { fields, setRefusal } from "./fields.js";
import { isOfTheOrder, isPartShown, keep, tab } from "./tab.js";

export const stockFields = () => [...fields("stock"), ...fields("rare-stock")];

export function showParts(onPick, onRemove) {
  byId("laying").hidden = !tab.parts.length;
  byId("order").hidden = !isPartShown();
  byId("laid").hidden = tab.job !== tab.layout;
  byId("back").hidden = isPartShown();
  byId("back").textContent = isOfTheOrder() ? "Change the parts" : `Back to the ${tab.layout ? "layout" : "parts"}`;
  byId("copies").hidden = isOfTheOrder();
  showLines("laid", tab.layoutLines);
  for (const input of stockFields()) input.value = tab.stock[input.name] ?? "";
  const focused = [...byId("parts").querySelectorAll("input")].indexOf(document.activeElement);
  byId("parts").replaceChildren(...tab.parts.map((part) => {
    const asks = element("span", part.questions ? " has a question" : part.cutsSeveralColours ? " cuts several colours" : "", { className: "asks" });
    const name = element("button", [part.name, asks], { className: "name", ariaPressed: String(part === tab.job), onclick: () => onPick(part) });
    const count = element("input", [], { value: part.count, inputMode: "numeric", ariaLabel: `Count of ${part.name}` });
    count.oninput = () => {
      part.count = count.value;
      keep();
    };
    return element("li", [name, "×", count, element("button", "✕", { ariaLabel: `Remove ${part.name}`, onclick: () => onRemove(part) })]);
  }));
  byId("parts").querySelectorAll("input")[focused]?.focus();
}

export function noteStock({ target }) {
  if (!target.name) return;
  tab.stock[target.name] = target.value;
  setRefusal(target, "");
  keep();
}

// What the server needs to lay the parts out.
export const order = () => ({ stock: tab.stock, parts: tab.parts.map(({ key, count, ofTheDrawing }) => ({ job: key, count, choices: ofTheDrawing })) });

// Put a refusal beside the field of the stock that it names. Tell whether there is one.
export function refuseStock(message) {
  const input = stockFields().find(({ name }) => message.includes(`--${name.replaceAll("_", "-")}`));
  if (!input) return false;
  setRefusal(input, message);
  input.focus();
  return true;
}
