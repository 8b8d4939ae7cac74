// The ways into the viewer from the rest of the page: links, rows and the rate plot.

import { placeIn } from "#viewer/address.js";
import { byId, hit, recording } from "#viewer/recording.js";

/** A click this near to an event in its lane means that event. */
const SNAP_PX = 8;

/** The first click scrolls the page, so the second lands on something that was not meant. */
function isSecondClick(event) {
  return event.detail > 1;
}

export function followLinks(view, stepper, reveal) {
  document.addEventListener("click", (event) => {
    const link = hit(event, 'a[href^="#t="]');
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    if (link) event.preventDefault();
    if (isSecondClick(event)) return;
    if (!link) {
      // One who selects a row's text does not want to leave it.
      if (getSelection().isCollapsed && !hit(event, "button, input, label")) {
        hit(event, "[data-row]")?.querySelector("a")?.click();
      }
      return;
    }
    view.goTo(placeIn(link.hash).timeS, () => link.dataset.kind && stepper.choose(link.dataset.kind));
    reveal();
    byId("signal").focus({ preventScroll: true });
  });
}

export function connectTrend(view, stepper, reveal) {
  document.addEventListener("click", (event) => {
    const trend = hit(event, "[data-timeline]");
    if (!trend || isSecondClick(event)) return;
    const { left, width } = trend.getBoundingClientRect();
    const secondsPerPx = recording.durationS / width;
    let timeS = (event.clientX - left) * secondsPerPx;
    const code = hit(event, "[data-kind]")?.dataset.kind;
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
    Object.assign(byId("in-view")?.style ?? {}, { left: percent(view.startS), width: percent(view.spanS) });
  });
}
