// The ways into the viewer from the rest of the page: the address, links, rows and the rate plot.

import { recording } from "./recording.js";
import { byId } from "./toolbar.js";

/** A click this near to an event in its lane means that event. */
const SNAP_PX = 8;

function timeInHash(hash) {
  const match = /^#t=(-?\d+\.?\d*)$/.exec(hash);
  return match ? Number(match[1]) : null;
}

export function followLinks(view, stepper, reveal) {
  function show(hash) {
    const timeS = timeInHash(hash);
    if (timeS === null) return;
    view.goTo(timeS);
    reveal();
    byId("signal").focus({ preventScroll: true });
  }

  document.addEventListener("click", (event) => {
    const link = event.target.closest('a[href^="#t="]');
    if (!link) {
      // One who selects a row's text does not want to leave it.
      if (getSelection().isCollapsed) event.target.closest("[data-row]")?.querySelector("a")?.click();
      return;
    }
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    // An entry in the history lets Back return to where the link was.
    if (link.hash !== location.hash) location.hash = link.hash;
    if (link.dataset.kind) stepper.choose(link.dataset.kind);
    show(link.hash);
  });
  addEventListener("hashchange", () => show(location.hash));
  show(location.hash);
}

export function connectTrend(view, stepper, reveal) {
  const trend = byId("trend");
  trend.addEventListener("click", (event) => {
    const { left, width } = trend.getBoundingClientRect();
    const secondsPerPx = recording.durationS / width;
    let timeS = (event.clientX - left) * secondsPerPx;
    const code = event.target.closest("[data-kind]")?.dataset.kind;
    if (code) {
      stepper.choose(code);
      const nearestS = stepper.nearest(timeS).timeS;
      const isOnTheLabel = timeS < 0;
      if (isOnTheLabel || Math.abs(nearestS - timeS) < SNAP_PX * secondsPerPx) timeS = nearestS;
    }
    view.goTo(timeS);
    reveal();
  });

  view.addEventListener("change", () => {
    const percent = (seconds) => `${(100 * Math.min(seconds, recording.durationS)) / recording.durationS}%`;
    Object.assign(byId("in-view").style, { left: percent(view.startS), width: percent(view.spanS) });
  });
}
