import { Viewer, byId } from "./viewer.js";
import { Player } from "./player.js";

const viewer = new Viewer();
viewer.show(new Player(viewer, JSON.parse(byId("scene").textContent)));
