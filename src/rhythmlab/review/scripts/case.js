// Starts the page of one result: the report's viewer, with the tools that correct it.

import { Beats } from "#review/beats.js";
import { Commands } from "#review/commands.js";
import { Families } from "#review/families.js";
import { connectForms } from "#review/forms.js";
import { Panel } from "#review/panel.js";
import { connectPlot } from "#review/plot.js";
import { hideToken, reportFailures } from "#review/server.js";
import { Session } from "#review/session.js";
import { source } from "#viewer/blocks.js";
import { connectPictureZoom } from "#viewer/picture.js";
import { all, byId, hit, recording } from "#viewer/recording.js";
import { connectStatements } from "#viewer/sheet.js";
import { listKinds } from "#viewer/toolbar.js";
import { startViewer } from "#viewer/viewer.js";

const given = JSON.parse(byId("case").textContent);
const session = new Session(given.name, given.state);
Object.assign(recording, given.recording);
source.samples = async (lead, number) => (await session.get(`samples/${lead}/${number}`)).block;
source.marks = async (number) => (await session.get(`marks/${number}`)).block;

reportFailures();
hideToken();
const viewer = startViewer();
const panel = new Panel(session);
const families = new Families(session, viewer.view);
const commands = new Commands(session, viewer, families);
/** What the findings and the panel were last drawn for. */
let drawn = "";

function showStanding() {
  const { state, undo, redo, standing } = session.state;
  Object.assign(byId("state"), { textContent: state }).dataset.state = state;
  Object.assign(byId("undo"), { disabled: !undo, title: `Undo (Z): ${undo}` });
  Object.assign(byId("redo"), { disabled: !redo, title: `Redo (Shift + Z): ${redo}` });
  byId("standing").innerHTML = standing;
}

async function follow() {
  const { edits, kinds, state, details } = session.state;
  const before = drawn;
  // A typed text does not count, as a panel that is drawn anew would take the button from under a click.
  drawn = JSON.stringify([edits, state === "signed", details.picked_strips_s]);
  showStanding();
  if (drawn === before) return;
  const hadKeys = Boolean(document.activeElement.closest(".tile, #opened"));
  recording.kinds = kinds;
  source.revision = edits;
  listKinds();
  viewer.stepper.choose(viewer.stepper.code);
  viewer.view.update();
  const [points] = await Promise.all([session.get("points"), panel.show(panel.name || panel.remembered)]);
  await families.renew(new Beats(points), hadKeys || (!before && !location.hash));
  viewer.view.update();
}

function giveKeysToPanel() {
  if (panel.name === "templates") families.focus();
  else byId("panel").querySelector("input, a, button")?.focus();
}

async function showTab(name) {
  families.close(false);
  await panel.show(name);
  viewer.view.update();
  if (name !== "episodes" && name !== "summary") giveKeysToPanel();
}

function connectKeys() {
  const { keys } = viewer;
  const inTurn = (step) => () => session.inTurn(step);
  const names = { a: "add", x: "split", m: "mark", u: "unreviewed", y: "confirm", d: "strike", t: "note", r: "strip" };
  Object.assign(names, { delete: "delete", backspace: "delete", escape: "close", "?": "help" });
  Object.assign(keys, { j: keys.n, k: keys.p });
  for (const [key, name] of Object.entries(names)) keys[key] = inTurn(() => commands[name]());
  for (const { name } of recording.beatTypes) keys[name.toLowerCase()] = inTurn(() => commands.label(name));
  all("[data-tab]").forEach((tab, index) => {
    keys[index + 1] = () => tab.click();
  });
  Object.assign(keys, {
    ",": inTurn(() => commands.stepBeat(-1)),
    ".": inTurn(() => commands.stepBeat(1)),
    "<": inTurn(() => commands.nudge(-1)),
    ">": inTurn(() => commands.nudge(1)),
    z: (event) => session.inTurn(() => (event.shiftKey ? commands.redo() : commands.undo())),
    w: () => (document.activeElement === byId("signal") ? giveKeysToPanel() : commands.nudge(0)),
  });
  // With twelve leads in view the signal is hidden, and no key may edit what cannot be seen.
  for (const [key, action] of Object.entries(keys).filter(([key]) => !/^[\dz?]$/.test(key))) {
    keys[key] = (event) => panel.name === "sheet" || action(event);
  }
  document.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    if (key === "escape" && hit(event, "#panel :is(input, textarea), #time")) byId("signal").focus();
    if (!(event.ctrlKey || event.metaKey) || hit(event, "input, textarea")) return;
    const step = { z: event.shiftKey ? "redo" : "undo", y: "redo", a: hit(event, ".tile") && "selectAll" }[key];
    if (!step) return;
    event.preventDefault();
    session.inTurn(() => commands[step]());
  });
}

document.addEventListener("click", (event) => {
  const { command, type, tab, edit } = hit(event, "button")?.dataset ?? {};
  if (command) session.inTurn(() => commands[command]());
  if (type) session.inTurn(() => commands.label(type));
  if (tab) session.inTurn(() => showTab(tab));
  // A second click would land on whatever has taken the first one's place.
  if (edit && event.detail < 2) session.inTurn(() => session.edit(JSON.parse(edit)));
});
addEventListener("focus", () => session.inTurn(() => session.catchUp()));
connectKeys();
connectPlot(families, session);
connectForms(session, viewer.view);
connectStatements();
connectPictureZoom();
session.followers.push(follow);
session.inTurn(follow);
