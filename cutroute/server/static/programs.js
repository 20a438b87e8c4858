// The programs that were saved, and the restart that continues one.
import { byId } from "./viewer.js";
import { element, once, timeWords } from "./panel.js";
import { tab } from "./tab.js";

const nameOf = ({ file, time }) => `${file} of ${timeWords(time)}`;

// Whether a restart has no cut yet, or its field holds another than the one that it has.
export const lacksItsCut = () => Boolean(tab.view.restart) && Number(byId("first-cut").value) !== (tab.view.restart.cut || NaN);

export function showPrograms(onRestart) {
  const { programs, restart, name } = tab.view;
  byId("saved").hidden = !programs.length;
  byId("programs").replaceChildren(...programs.map((program, k) => {
    const details = [timeWords(program.time), program.words, k || programs.length < 2 ? "" : "the latest"].filter(Boolean).join(", ");
    const button = element("button", "Continue…", { disabled: restart?.program === program.key, onclick: once(() => onRestart(program.key, 0)) });
    return element("li", [element("div", [program.file, element("p", details, { className: "faint" })]), button]);
  }));
  const continued = programs.find(({ key }) => key === restart?.program);
  byId("restart").hidden = !restart;
  byId("continued").textContent = `Continue ${continued ? nameOf(continued) : name} from cut`;
  byId("first-cut").value = restart?.cut || "";
}

// Return what the menu of a cut offers. Its number only means something in the program whose route is shown.
export function restartOffer(cut, onRestart) {
  const { programs, restart, isOfARoute } = tab.view;
  const button = (words, program, first) => element("button", words, { onclick: once(() => onRestart(program, first)) });
  const latest = programs.find(({ isOfThisSheet }) => isOfThisSheet);
  if (restart || isOfARoute) return [button("Restart from this cut", restart?.program ?? "", cut)];
  if (!latest) return [element("p", "A restart continues the program that was cut, and none has been saved here. Open its job, or its route JSON.")];
  if (latest.isShown) return [element("p", `It continues ${nameOf(latest)}.`), button("Restart from this cut", latest.key, cut)];
  return [element("p", `The program that was saved last, ${nameOf(latest)}, takes another path.`), button("Show that program", latest.key, 0)];
}
