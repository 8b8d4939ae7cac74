// Keeps the time, the kind and the leads in the page's address, so that a reload, a link and Back all work.

import { byId, recording } from "#viewer/recording.js";

/** Browsers limit how often the address may change, so a drag is noted once it rests. */
const REST_MS = 150;

export function hashOf(view, kind) {
  const fields = new URLSearchParams({ t: String(Number(view.cursorS.toFixed(3))) });
  if (kind) fields.set("kind", kind);
  if (!view.showsUsualLeads) for (const number of view.leads) fields.append("lead", recording.leads[number].name);
  return `#${fields}`;
}

/** Null if it names no time. */
export function placeIn(hash) {
  const fields = new URLSearchParams(hash.slice(1));
  if (!/^-?\d+\.?\d*$/.test(fields.get("t") ?? "")) return null;
  const leads = fields.getAll("lead").map((name) => recording.leads.findIndex((lead) => lead.name === name));
  return { timeS: Number(fields.get("t")), kind: fields.get("kind") ?? "", leads: leads.filter((each) => each >= 0) };
}

export function followAddress(view, stepper, reveal) {
  let isFollowing = false;
  let timer;

  function note() {
    clearTimeout(timer);
    timer = undefined;
    const hash = hashOf(view, stepper.code);
    if (hash !== (location.hash || "#t=0")) history.replaceState(null, "", hash);
  }

  function follow() {
    const place = placeIn(location.hash);
    isFollowing = true;
    stepper.choose(place?.kind ?? "");
    view.showLeads(place?.leads ?? []);
    view.goTo(place?.timeS ?? 0);
    isFollowing = false;
    if (!place) return;
    reveal();
    byId("signal").focus({ preventScroll: true });
  }

  view.addEventListener("change", () => {
    byId("position").href = hashOf(view, stepper.code);
    clearTimeout(timer);
    timer = isFollowing ? undefined : setTimeout(note, REST_MS);
  });
  // A jump gets an entry of its own, after the place that it leaves.
  view.addEventListener("leaving", () => timer !== undefined && !isFollowing && note());
  view.addEventListener("jump", () => {
    const hash = hashOf(view, stepper.code);
    if (!isFollowing && hash !== location.hash) history.pushState(null, "", hash);
  });
  addEventListener("hashchange", follow);
  if (placeIn(location.hash)) follow();
}
