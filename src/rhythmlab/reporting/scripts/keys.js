// The keyboard.

import { byId, hit, recording } from "#viewer/recording.js";

const ARROW_MM = 25;
/** A page leaves a little of the last one in view. */
const PAGE_SHARE = 0.9;
/** Away from the canvas, these keep their usual meaning. */
const ONLY_ON_THE_CANVAS = ["pageup", "pagedown", "home", "end"];

function nextLead() {
  const select = byId("lead");
  select.selectedIndex = (select.selectedIndex + 1) % select.length;
  select.dispatchEvent(new Event("change"));
}

/** @returns {Record<string, (event: KeyboardEvent) => unknown>} By each key's name in lower case. */
export function viewerKeys(view, calipers) {
  const page = () => PAGE_SHARE * view.spanS;
  const stride = (event) => (event.shiftKey ? page() : ARROW_MM / view.speedMmS);
  return {
    arrowleft: (event) => view.pan(-stride(event)),
    arrowright: (event) => view.pan(stride(event)),
    "+": () => view.zoom(1),
    "=": () => view.zoom(1),
    "-": () => view.zoom(-1),
    n: () => byId("next").click(),
    p: () => byId("previous").click(),
    b: () => byId("first").click(),
    g: () => byId("time").focus(),
    l: nextLead,
    c: () => calipers.switch(!calipers.isOn),
    escape: () => calipers.switch(false),
    pageup: () => view.pan(-page()),
    pagedown: () => view.pan(page()),
    home: () => view.goTo(0),
    end: () => view.goTo(recording.durationS),
  };
}

export function listenToKeys(keys, reveal) {
  document.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    const isForTheBrowser = event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented;
    if (isForTheBrowser || hit(event, "input, select, textarea, dialog, .scroll") || !keys[key]) return;
    if (ONLY_ON_THE_CANVAS.includes(key) && event.target !== byId("signal")) return;
    event.preventDefault();
    keys[key](event);
    if (key !== "escape") reveal();
  });
}
