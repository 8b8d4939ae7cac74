// Starts the viewer. html.py joins these modules into the page, so their top-level names must be unique.

import { Calipers } from "./calipers.js";
import { listenToPointers, listenToWheel } from "./gestures.js";
import { listenToKeys } from "./keys.js";
import { connectTrend, followLinks } from "./links.js";
import { keepPainted } from "./painter.js";
import { connectPictureZoom } from "./picture.js";
import { connectStatements } from "./sheet.js";
import { Stepper } from "./stepper.js";
import { byId, connectToolbar } from "./toolbar.js";
import { View } from "./view.js";

/** Scrolls no farther than needed. Of a viewer taller than the window, the top shows. */
function revealViewer() {
  const viewer = byId("viewer");
  viewer.scrollIntoView({ block: viewer.offsetHeight > innerHeight ? "start" : "nearest" });
}

function startViewer() {
  byId("unable").remove();
  byId("controls").hidden = false;
  const canvas = byId("signal");
  const view = new View();
  const stepper = new Stepper();
  const calipers = new Calipers(view);

  keepPainted(canvas, view, calipers);
  connectToolbar(view, stepper, calipers);
  connectTrend(view, stepper, revealViewer);
  listenToPointers(canvas, view, calipers);
  listenToWheel(canvas, view);
  listenToKeys(view, calipers, revealViewer);
  view.resize(canvas.clientWidth);
  new ResizeObserver(() => view.resize(canvas.clientWidth)).observe(canvas);
  followLinks(view, stepper, revealViewer);
}

connectStatements();
connectPictureZoom();
if ("DecompressionStream" in window) startViewer();
