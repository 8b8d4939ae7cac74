// The cards of the families, the beats of an opened one, and which of them a key would label.

import { Beats } from "#review/beats.js";
import { counted } from "#review/server.js";
import { all, byId, clamp, hit } from "#viewer/recording.js";

const SAME_BEAT_S = 0.001;
const MOST_OF_A_FRAME = 60;

/** The tile that an arrow key leads to, in a grid with that many columns. */
export function neighbour(index, key, nColumns, count) {
  const step = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -nColumns, ArrowDown: nColumns }[key];
  return step === undefined ? undefined : clamp(index + step, 0, count - 1);
}

export class Families extends EventTarget {
  beats = new Beats();
  /** The rows that a key would label. If there are none, it labels the beat at the cursor. */
  selected = [];
  /** The key of the opened family, "" for the beats in a frame, or null while the cards show. */
  opened = null;
  #nPages = 0;
  #place = 0;
  #anchor = 0;
  #session;
  #view;

  constructor(session, view) {
    super();
    this.#session = session;
    this.#view = view;
    const work = byId("panel").parentElement;
    work.addEventListener("click", (event) => {
      const tile = hit(event, ".tile");
      if (!tile) return;
      const index = this.#tiles.indexOf(tile);
      this.choose(index, event.shiftKey ? "range" : event.ctrlKey || event.metaKey ? "one more" : "alone");
      if (event.detail === 2 && tile.dataset.family) session.inTurn(() => this.open());
    });
    work.addEventListener("keydown", (event) => hit(event, ".tile") && this.#onKey(event));
    view.addEventListener("point", () => this.clear());
    view.addEventListener("leaving", () => this.clear());
  }

  get #tiles() {
    return all(this.opened === null ? "#panel .tile" : "#tiles .tile");
  }

  /** The number of the opened family among the beats' own, or else -1. */
  get openedNumber() {
    return all("#panel .tile").findIndex((card) => card.dataset.family === this.opened);
  }

  #onKey(event) {
    const { key, shiftKey, target } = event;
    const nColumns = getComputedStyle(target.parentElement).gridTemplateColumns.split(" ").length;
    if (neighbour(0, key, 1, 1) === undefined && key !== " " && key !== "Enter") return;
    event.preventDefault();
    this.#session.inTurn(async () => {
      const isGathering = this.#tiles.filter((tile) => tile.classList.contains("gathered")).length > 0;
      if (key === "Enter") return this.opened === null && this.open();
      if (key === " ") return this.choose(this.#place, shiftKey ? "range" : "one more");
      const next = neighbour(this.#place, key, nColumns, this.#tiles.length);
      this.choose(next, shiftKey ? "range" : isGathering ? "look" : "alone");
    });
  }

  /** `how` is "alone", "one more", "range" or, to move on and keep a selection, "look". */
  choose(index, how = "alone") {
    const tiles = this.#tiles;
    const tile = tiles[Math.min(index, tiles.length - 1)];
    if (!tile) return this.clear();
    const isFirstGathered = how === "one more" && index === this.#place && !all(".tile.gathered").length;
    this.#place = tiles.indexOf(tile);
    if (how === "alone" || how === "one more") this.#anchor = this.#place;
    const [first, last] = [this.#anchor, this.#place].sort((a, b) => a - b);
    tiles.forEach((each, place) => {
      if (how === "alone" || how === "range") each.classList.toggle("chosen", place >= first && place <= last);
      if (how === "alone") each.classList.remove("gathered");
      each.tabIndex = each === tile ? 0 : -1;
    });
    if (how === "one more") tile.classList.toggle("gathered", isFirstGathered || tile.classList.toggle("chosen"));
    tile.focus();
    this.#view.update({ cursorS: Number(tile.dataset.time), startS: Number(tile.dataset.time) - this.#view.spanS / 2 });
    this.#selectChosen();
  }

  chooseAll() {
    for (const tile of this.#tiles) tile.classList.add("chosen");
    this.#selectChosen();
  }

  #selectChosen() {
    const chosen = this.#tiles.filter((tile) => tile.classList.contains("chosen")).map((tile) => tile.dataset);
    const numbers = new Set(chosen.map(({ number }) => Number(number)));
    if (this.opened === null) this.#select(this.beats.rowsWhere((row) => numbers.has(this.beats.family[row])));
    else this.#select(chosen.map(({ beat }) => this.beats.nearest(Number(beat), SAME_BEAT_S)));
  }

  #select(rows) {
    this.selected = rows;
    this.dispatchEvent(new Event("change"));
  }

  clear() {
    for (const tile of all(".tile.chosen")) tile.classList.remove("chosen", "gathered");
    this.#select([]);
  }

  /** Gives the keys to the tiles. */
  focus() {
    this.choose(this.#place);
  }

  #showOpened(key, title) {
    this.opened = key;
    byId("opened").hidden = key === null;
    byId("panel").hidden = key !== null;
    byId("opened-title").textContent = title;
    this.dispatchEvent(new Event("change"));
  }

  async #fill(key, nPages) {
    const pages = await Promise.all(
      [...Array(nPages).keys()].map((page) => this.#session.get(`family/${key}/${page}`)),
    );
    this.#nPages = nPages;
    byId("tiles").innerHTML = pages.map(({ html }) => html).join("");
    byId("more").hidden = byId("tiles").children.length >= pages[0].count;
    this.#showOpened(key, `${counted(pages[0].count, "beat")}, the least typical first`);
    return pages[0].count;
  }

  async open() {
    await this.#fill(this.#tiles[this.#place].dataset.family, 1);
    this.choose(0);
  }

  async more() {
    const place = this.#tiles.length;
    await this.#fill(this.opened, this.#nPages + 1);
    this.choose(place);
  }

  /** Selects all of those rows, and shows some from all over them. */
  async showFramed(rows) {
    const step = Math.ceil(rows.length / MOST_OF_A_FRAME);
    const query = rows.filter((_, index) => index % step === 0).map((row) => `row=${row}`);
    byId("tiles").innerHTML = (await this.#session.get(`beats?${query.join("&")}`)).html;
    byId("more").hidden = true;
    const some = step > 1 ? `, of which ${query.length} are shown` : "";
    this.#showOpened("", `${counted(rows.length, "beat")} in the frame${some}`);
    for (const tile of this.#tiles) tile.classList.add("chosen");
    this.#place = 0;
    this.#select(rows);
  }

  close(isToCard = true) {
    const number = this.openedNumber;
    this.#showOpened(null, "");
    this.clear();
    if (isToCard) this.choose(Math.max(0, number));
  }

  /** After a change, the keys go to whatever has taken the place of the last tile. */
  async renew(beats, hadKeys) {
    this.beats = beats;
    this.#select([]);
    if (this.opened === "" || (this.opened && !(await this.#fill(this.opened, this.#nPages)))) this.close(false);
    if (hadKeys) this.choose(Math.min(this.#place, this.#anchor));
    else this.#tiles[0]?.setAttribute("tabindex", "0");
  }
}
