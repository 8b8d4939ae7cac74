// The list of recordings.

import { connectDrop } from "#review/drop.js";
import { ask, hideToken, reportFailures } from "#review/server.js";
import { byId, hit } from "#viewer/recording.js";

const BUSY_POLL_MS = 500;
let shown = "";
let timer;

async function refresh() {
  clearTimeout(timer);
  const { html, isBusy } = await ask("/api/list");
  // What is being typed must not be wiped.
  const isTyping = document.activeElement.matches("#lines input");
  if (html !== shown && !isTyping) byId("lines").innerHTML = shown = html;
  if (isBusy || html !== shown) timer = setTimeout(refresh, BUSY_POLL_MS);
}

async function act({ action, owner, number }, fields = {}) {
  await ask(`/api/list/${action}`, { owner, number: Number(number), ...fields });
  byId("drop").focus();
  await refresh();
}

reportFailures();
hideToken();
connectDrop(refresh);
byId("drop").tabIndex = -1;
byId("lines").addEventListener("click", (event) => {
  const button = hit(event, "button[data-action]");
  if (button) act(button.dataset);
});
byId("lines").addEventListener("submit", (event) => {
  event.preventDefault();
  act(event.target.dataset, Object.fromEntries(new FormData(event.target)));
});
addEventListener("pageshow", refresh);
addEventListener("focus", refresh);
