// The keyboard.

import { recording } from "./recording.js";
import { byId } from "./toolbar.js";

const ARROW_MM = 25;
/** A page leaves a little of the last one in view. */
const PAGE_SHARE = 0.9;

function nextLead() {
  const select = byId("lead");
  select.selectedIndex = (select.selectedIndex + 1) % select.length;
  select.dispatchEvent(new Event("change"));
}

export function listenToKeys(view, calipers, reveal) {
  const page = () => PAGE_SHARE * view.spanS;
  const stride = (event) => (event.shiftKey ? page() : ARROW_MM / view.speedMmS);
  const anywhere = {
    arrowleft: (event) => view.pan(-stride(event)),
    arrowright: (event) => view.pan(stride(event)),
    "+": () => view.zoom(1),
    "=": () => view.zoom(1),
    "-": () => view.zoom(-1),
    n: () => byId("next").click(),
    p: () => byId("previous").click(),
    l: nextLead,
    c: () => calipers.switch(!calipers.isOn),
  };
  // Elsewhere, these keep their usual meaning.
  const onTheCanvas = {
    pageup: () => view.pan(-page()),
    pagedown: () => view.pan(page()),
    home: () => view.goTo(0),
    end: () => view.goTo(recording.durationS),
  };

  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest("input, select, .scroll")) return;
    const key = event.key.toLowerCase();
    if (key === "escape") calipers.switch(false);
    const action = anywhere[key] ?? (event.target === byId("signal") ? onTheCanvas[key] : undefined);
    if (!action) return;
    event.preventDefault();
    action(event);
    reveal();
  });
}
