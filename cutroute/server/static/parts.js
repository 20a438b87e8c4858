// The list of part files with their counts, and the stock that they are laid out on.
import { byId } from "./viewer.js";
import { element, once, showLines } from "./panel.js";
import { fields, isBeingEdited, isRefused, setFields, setRefusal } from "./fields.js";
import { isPartShown, tab } from "./tab.js";

let lacking = null; // the field of the stock that the last layout was refused for

export function showParts(onPart) {
  const { order } = tab.view;
  byId("laying").hidden = !order;
  byId("copies").hidden = Boolean(order) || tab.view.isOfARoute;
  if (lacking) setRefusal(lacking, "");
  lacking = null;
  if (!order) return;
  byId("order").hidden = !isPartShown();
  byId("laid").hidden = isPartShown();
  byId("back").hidden = !order.lines.length || Boolean(tab.view.restart);
  byId("back").textContent = isPartShown() ? "Back to the layout" : "Change the parts";
  showLines("laid", order.lines);
  setFields(fields("order").filter((input) => !isRefused(input) && !isBeingEdited(input)), order.stock);
  showRows(order, onPart);
}

// The rows are kept while the list is the same, or a click that follows the typing of a count would be lost.
function showRows({ parts, picked }, onPart) {
  const [list, files] = [byId("parts"), JSON.stringify([tab.key, parts.map(({ name, checksum }) => name + checksum)])];
  if (list.dataset.files !== files) list.replaceChildren(...parts.map((part) => rowOf(part, onPart)));
  list.dataset.files = files;
  parts.forEach(({ count, needsALook }, k) => {
    const [name, input] = list.children[k].children;
    name.ariaPressed = String(k === picked);
    name.lastChild.textContent = needsALook && ` ${needsALook}`;
    if (!isBeingEdited(input)) input.value = input.dataset.shown = count;
  });
}

function rowOf(part, onPart) {
  const name = element("button", [part.name, element("span", "", { className: "asks" })], { className: "name", onclick: () => onPart("pick", part) });
  const count = element("input", [], { inputMode: "numeric", ariaLabel: `Count of ${part.name}` });
  count.onchange = () => onPart("count", part, { count: (count.dataset.shown = count.value) });
  return element("li", [name, "×", count, element("button", "✕", { ariaLabel: `Remove ${part.name}`, onclick: once(() => onPart("remove", part)) })]);
}

// Put a refusal beside the field of the stock that it names. Tell whether there is one.
export function refuseStock(message) {
  lacking = fields("order").find(({ name }) => message.includes(`--${name.replaceAll("_", "-")}`));
  if (!lacking) return false;
  setRefusal(lacking, message);
  lacking.focus();
  return true;
}
