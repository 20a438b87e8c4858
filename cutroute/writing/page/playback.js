"use strict";
const viewer = new Viewer();
viewer.show(new Player(viewer, JSON.parse(byId("scene").textContent)));
