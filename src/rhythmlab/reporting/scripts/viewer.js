// Puts the viewer together. The report only reads with it, and the reviewing page adds its tools.

import { followAddress } from "#viewer/address.js";
import { Calipers } from "#viewer/calipers.js";
import { listenToPointers, listenToWheel } from "#viewer/gestures.js";
import { listenToKeys, viewerKeys } from "#viewer/keys.js";
import { connectTrend, followLinks } from "#viewer/links.js";
import { keepPainted } from "#viewer/painter.js";
import { byId } from "#viewer/recording.js";
import { Stepper } from "#viewer/stepper.js";
import { followTheme } from "#viewer/theme.js";
import { connectToolbar } from "#viewer/toolbar.js";
import { View } from "#viewer/view.js";

/** Scrolls no farther than needed. Of a viewer taller than the window, the top shows. */
function reveal() {
  const viewer = byId("viewer");
  viewer.scrollIntoView({ block: viewer.offsetHeight > innerHeight ? "start" : "nearest" });
}

/** A caller may add to the `tools`, which take drags and paint over the signal, and may change the `keys`. */
export function startViewer() {
  byId("unable").remove();
  byId("controls").hidden = false;
  const canvas = byId("signal");
  const view = new View();
  const stepper = new Stepper();
  const calipers = new Calipers(view);
  /** @type {any[]} */
  const tools = [calipers];
  const keys = viewerKeys(view, calipers);

  followTheme(() => view.update());
  keepPainted(canvas, view, tools);
  connectToolbar(view, stepper, calipers);
  connectTrend(view, stepper, reveal);
  listenToPointers(canvas, view, tools);
  listenToWheel(canvas, view);
  listenToKeys(keys, reveal);
  view.resize(canvas.clientWidth);
  new ResizeObserver(() => view.resize(canvas.clientWidth)).observe(canvas);
  followLinks(view, stepper, reveal);
  followAddress(view, stepper, reveal);
  return { view, stepper, calipers, tools, keys };
}
