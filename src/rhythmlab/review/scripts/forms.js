// The diary's form, the form for signing, and the marks of a 12-lead ECG.

import { say } from "#review/server.js";
import { all, byId, hit } from "#viewer/recording.js";
import { parseTime, timeAdvice } from "#viewer/times.js";

/** A median beat is drawn at 25 mm/s, in tenths of a millimetre. */
const MS_PER_UNIT = 4;
const GRAB_UNITS = 8;

function fieldsOf(form) {
  return Object.fromEntries([...form.elements].filter((each) => each.name).map((each) => [each.name, each.value]));
}

function addToDiary(form, session, view) {
  const { time, text } = fieldsOf(form);
  const timeS = parseTime(time, view.cursorS);
  if (timeS === null) return say(timeAdvice(), true);
  session.inTurn(async () => {
    await session.edit({ op: "note", time_s: timeS, text });
    for (const field of all("#diary-form input")) field.value = "";
    view.goTo(timeS);
    byId("diary-time")?.focus();
  });
}

function sign(form, session) {
  const details = fieldsOf(form);
  session.inTurn(async () => {
    say("Writing the report…");
    await session.describe(details);
    await session.change("sign");
    say("Signed.");
  });
}

function onChange(field, session) {
  const { mark, strip } = field.dataset;
  const { name, value, checked } = field;
  if (mark && value) session.inTurn(() => session.edit({ op: "move_mark", mark, offset_ms: Number(value) }));
  if (field.closest("#signing")) session.inTurn(() => session.describe({ [name]: value }));
  if (strip === undefined) return;
  session.inTurn(() => {
    const others = session.state.details.dropped_strips.filter((key) => key !== strip);
    return session.describe({ dropped_strips: checked ? others : [...others, strip] });
  });
}

function dragMark(event, session) {
  const drawing = hit(event, ".medians svg");
  if (!drawing) return;
  const unitsAt = ({ clientX }) => new DOMPoint(clientX, 0).matrixTransform(drawing.getScreenCTM().inverse()).x;
  const distance = (line) => Math.abs(line.getBBox().x - unitsAt(event));
  const [line] = [...drawing.querySelectorAll(".mark")].sort((a, b) => distance(a) - distance(b));
  if (!line || distance(line) > GRAB_UNITS) return;
  const { mark } = line.dataset;
  const shift = (moved) => unitsAt(moved) - unitsAt(event);
  drawing.setPointerCapture(event.pointerId);
  drawing.onpointermove = (moved) => {
    for (const each of all(`.mark[data-mark="${mark}"]`)) each.setAttribute("transform", `translate(${shift(moved)})`);
  };
  drawing.onpointerup = (ended) => {
    drawing.onpointermove = drawing.onpointerup = null;
    const offsetMs = Math.round(Number(byId(`mark-${mark}`).value) + MS_PER_UNIT * shift(ended));
    if (shift(ended)) session.inTurn(() => session.edit({ op: "move_mark", mark, offset_ms: offsetMs }));
  };
}

export function connectForms(session, view) {
  const panel = byId("panel");
  panel.addEventListener("submit", (event) => {
    event.preventDefault();
    if (event.target.id === "signing") sign(event.target, session);
    else addToDiary(event.target, session, view);
  });
  panel.addEventListener("change", (event) => onChange(event.target, session));
  panel.addEventListener("pointerdown", (event) => dragMark(event, session));
}
