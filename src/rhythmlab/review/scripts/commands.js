// All that a key or a button does.

import { editOf, episodeAt, nextUnreviewed, unreviewed } from "#review/episodes.js";
import { Marker } from "#review/marker.js";
import { counted, say } from "#review/server.js";
import { byId } from "#viewer/recording.js";
import { lengthText, positionText } from "#viewer/times.js";

/** As near as an edit's time must be to its beat. */
const NEAR_BEAT_S = 0.15;
const NUDGE_MM = 0.5;

/** Resolves to the value of the button that closed it, or to "". */
function answerOf(id, title) {
  byId(`${id}-title`).textContent = title;
  byId(id).returnValue = "";
  byId(id).showModal();
  return new Promise((resolve) =>
    byId(id).addEventListener("close", () => resolve(byId(id).returnValue), { once: true }),
  );
}

export class Commands {
  constructor(session, { view, stepper, calipers, tools }, families) {
    this.session = session;
    this.view = view;
    this.stepper = stepper;
    this.calipers = calipers;
    this.families = families;
    this.marker = new Marker(view, (startS, endS) => this.#askForRhythm(startS, endS));
    tools.unshift(this.marker);
    view.addEventListener("change", () => this.showTarget());
    families.addEventListener("change", () => this.showTarget());
    byId("rhythm").addEventListener("dblclick", () => byId("set-rhythm").click());
    byId("rhythm").addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      byId("set-rhythm").click();
    });
  }

  get #beatAtCursor() {
    return this.families.beats.nearest(this.view.cursorS, NEAR_BEAT_S);
  }

  get #episode() {
    return episodeAt(this.view.cursorS, this.stepper.code);
  }

  get #rows() {
    const { selected } = this.families;
    return selected.length ? selected : [this.#beatAtCursor].filter((row) => row !== undefined);
  }

  showTarget() {
    const { selected, beats } = this.families;
    const own = this.#beatAtCursor === undefined ? "no beat is chosen" : "the beat at the cursor";
    byId("target").value = selected.length ? `${counted(selected.length, "beat")} selected` : own;
    this.marker.beatS = beats.timeS[this.#beatAtCursor];
    const episode = this.#episode;
    byId("strike").disabled = !episode;
    byId("confirm").disabled = !episode || episode.isReviewed;
    byId("strike").textContent = `Strike out ${episode?.code ?? ""}`;
    byId("unreviewed").textContent = `Next unreviewed (${unreviewed().length.toLocaleString("en")})`;
  }

  #onBeats(rows, edit) {
    if (!rows.length) return say("Choose a beat first: click it, or step to it with , and .");
    return this.session.edit({ ...edit, times_s: rows.map((row) => this.families.beats.timeS[row]) });
  }

  /** Beats that have the type already are left alone, unless all of them have. */
  label(type) {
    const others = this.#rows.filter((row) => this.families.beats.typeOf(row) !== type);
    if (!others.length && this.#rows.length > 1) return say(`These are ${type} already.`);
    return this.#onBeats(others.length ? others : this.#rows, { op: "label", type });
  }

  /** Beats that a person has labelled get a card of their own. */
  split() {
    const types = new Set(this.#rows.map((row) => this.families.beats.typeOf(row)));
    if (types.size > 1) return say("These are of several types. Give them one, which splits them off.");
    return this.#onBeats(this.#rows, { op: "label", type: [...types][0] });
  }

  delete() {
    return this.#onBeats(this.#rows, { op: "delete_beats" });
  }

  add() {
    if (this.#beatAtCursor !== undefined) return say("There is a beat here. Put the cursor where one is missing.");
    return this.session.edit({ op: "add_beat", time_s: Number(this.view.cursorS.toFixed(3)), type: "N" });
  }

  #moveCursor(timeS) {
    this.families.clear();
    byId("signal").focus();
    if (timeS !== undefined) this.view.moveCursor(timeS);
  }

  stepBeat(way) {
    const { beats } = this.families;
    const row = beats.rowFrom(this.view.cursorS + way * 0.002);
    this.#moveCursor(beats.timeS[way > 0 ? row : row - 1]);
  }

  nudge(way) {
    this.#moveCursor(this.view.cursorS + (way * NUDGE_MM) / this.view.speedMmS);
  }

  mark() {
    if (this.marker.isOn) return this.marker.release();
    this.calipers.switch(false);
    this.#moveCursor();
    this.marker.switch(true);
    say("Drag over the signal, or move the cursor and press M again.");
  }

  async #askForRhythm(startS, endS) {
    const op = await answerOf("marking", `${lengthText(endS - startS)} from ${positionText(startS)}`);
    this.marker.switch(false);
    const edit = editOf(op, { code: byId("rhythm").value, startS, endS });
    if (op) this.session.inTurn(() => this.session.edit(edit));
  }

  #goToEpisode(episode) {
    if (!episode) return say("Every episode is reviewed.");
    this.view.goTo(episode.startS, () => this.stepper.choose(episode.code));
    byId("signal").focus();
  }

  unreviewed() {
    const isOnOne = this.#episode?.code === this.stepper.code;
    this.#goToEpisode(nextUnreviewed(isOnOne ? this.#episode : undefined));
  }

  async #judge(op) {
    const episode = this.#episode;
    if (!episode) return say("There is no episode at the cursor. Press U for the next.");
    await this.session.edit(editOf(op, episode));
    if (unreviewed().length) this.#goToEpisode(nextUnreviewed(episode));
  }

  confirm() {
    return this.#judge("set_rhythm");
  }

  strike() {
    return this.#judge("clear_rhythm");
  }

  note() {
    const timeS = Number(this.view.cursorS.toFixed(3));
    byId("note-text").value = "";
    answerOf("noting", `Diary, ${positionText(timeS)}`).then((op) => {
      const edit = { op, time_s: timeS, text: byId("note-text").value };
      if (op) this.session.inTurn(() => this.session.edit(edit));
    });
  }

  async strip() {
    const timeS = Number(this.view.cursorS.toFixed(1));
    await this.session.describe({
      picked_strips_s: [...new Set([...this.session.state.details.picked_strips_s, timeS])],
    });
    say(`The report gets a strip around ${positionText(timeS)}.`);
  }

  async #stepHistory(way, word) {
    const what = this.session.state[way];
    if (!what) return say(`There is nothing to ${way}.`);
    await this.session.change(way);
    say(`${word}: ${what}.`);
  }

  undo() {
    return this.#stepHistory("undo", "Undone");
  }

  redo() {
    return this.#stepHistory("redo", "Redone");
  }

  help() {
    byId("help").showModal();
  }

  close() {
    this.calipers.switch(false);
    if (this.marker.isOn) this.marker.switch(false);
    else if (this.families.opened === null) this.families.clear();
    else this.families.close();
  }

  selectAll() {
    this.families.chooseAll();
  }

  more() {
    return this.families.more();
  }
}
