// The controls above the canvas, and the line that says where the view is.

import { layoutOf } from "#viewer/layout.js";
import { byId, recording } from "#viewer/recording.js";
import { ALL_FINDINGS } from "#viewer/stepper.js";
import { parseTime, positionText, timeAdvice } from "#viewer/times.js";
import { allLeads, GAINS_MM_MV, SPEEDS_MM_S } from "#viewer/view.js";

/** An Option takes its label as text, so a lead's name is never markup. */
function fill(id, choices) {
  byId(id).replaceChildren(...choices.map(([label, value]) => new Option(label, value)));
}

/** After a choice the keys belong to the signal again, and not to the list. */
function offer(id, choices, onChoice) {
  fill(id, choices);
  byId(id).addEventListener("change", (event) => {
    onChoice(event.target.value);
    byId("signal").focus({ preventScroll: true });
  });
}

export function listKinds() {
  const kinds = recording.kinds.map(({ words, code, count }) => [`${words} (${count.toLocaleString("en")})`, code]);
  const hasFindings = recording.kinds.some((kind) => kind.isFinding);
  fill("kind", [[hasFindings ? "all findings" : "no findings", ALL_FINDINGS], ...kinds]);
}

function offerChoices(view, stepper) {
  offer("kind", [], (code) => {
    stepper.choose(code);
    view.update();
  });
  listKinds();

  const gainText = (gain) => (recording.leads[0].isCalibrated ? `${gain} mm/mV` : `height × ${gain / 10}`);
  offer(
    "gain",
    GAINS_MM_MV.map((gain) => [gainText(gain), gain]),
    (gain) => view.update({ gainMmMv: Number(gain) }),
  );

  const leads = recording.leads.map(({ name }, number) => [name, number]);
  if (leads.length > 1) leads.push(["all leads", allLeads().join()]);
  offer("lead", leads, (numbers) => view.update({ leads: numbers.split(",").map(Number) }));
}

function listenToTimeField(view) {
  const field = byId("time");
  field.addEventListener("input", () => field.setCustomValidity(""));
  byId("go-to").addEventListener("submit", (event) => {
    event.preventDefault();
    const timeS = parseTime(field.value, view.cursorS);
    if (timeS === null) {
      field.setCustomValidity(timeAdvice());
      field.reportValidity();
      return;
    }
    field.value = "";
    view.goTo(timeS);
    byId("signal").focus({ preventScroll: true });
  });
}

function showState(view, stepper, calipers) {
  byId("position").textContent = positionText(view.cursorS);
  byId("message").value = stepper.describe(view.cursorS);
  byId("measurement").value = calipers.reading(layoutOf(view));
  byId("speed").value = `${view.speedMmS} mm/s`;
  byId("kind").value = stepper.code;
  byId("gain").value = view.gainMmMv;
  byId("lead").value = view.leads.join();
  byId("first").disabled = !stepper.first;
  byId("previous").disabled = !stepper.before(view.cursorS);
  byId("next").disabled = !stepper.after(view.cursorS);
  byId("zoom-out").disabled = view.speedMmS === SPEEDS_MM_S[0];
  byId("zoom-in").disabled = view.speedMmS === SPEEDS_MM_S.at(-1);
  byId("calipers").setAttribute("aria-pressed", calipers.isOn);
  byId("signal").classList.toggle("measuring", calipers.isOn);
}

export function connectToolbar(view, stepper, calipers) {
  const actions = {
    first: () => view.goTo(stepper.first.timeS),
    previous: () => view.goTo(stepper.before(view.cursorS).timeS),
    next: () => view.goTo(stepper.after(view.cursorS).timeS),
    "zoom-out": () => view.zoom(-1),
    "zoom-in": () => view.zoom(1),
    calipers: () => calipers.switch(!calipers.isOn),
  };
  for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
  offerChoices(view, stepper);
  listenToTimeField(view);
  view.addEventListener("change", () => showState(view, stepper, calipers));
}
