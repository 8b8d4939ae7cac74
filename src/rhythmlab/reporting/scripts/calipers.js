// Measures the time and the height between two points.

import { PAPER_TOP_PX } from "./layout.js";
import { clamp, recording } from "./recording.js";

const CALIPER_COLOUR = "#0b5cd5";
const GRAB_PX = 14;
/** A shorter time is no heartbeat, so it gets no rate. */
const SHORTEST_BEAT_MS = 150;

export class Calipers {
  isOn = false;
  /** None or two. Their times keep them on their beats while the view moves. */
  #ends = [];
  #held = null;
  #view;
  #scale = "";

  constructor(view) {
    this.#view = view;
    view.addEventListener("change", () => {
      // A height means something else at another gain, or in another lead.
      const scale = `${view.gainMmMv} ${view.leads}`;
      if (scale !== this.#scale) this.#ends = [];
      this.#scale = scale;
    });
  }

  switch(isOn) {
    this.isOn = isOn;
    if (!isOn) this.#ends = [];
    this.#view.update();
  }

  #pointAt(x, y) {
    return { timeS: clamp(this.#view.timeAt(x), 0, recording.durationS), y };
  }

  /** Takes hold of an end that is near. After a single click, any second one sets the other end. */
  press(x, y) {
    const [first, second] = this.#ends;
    const isOpen =
      first && Math.abs(this.#view.xOf(first.timeS) - this.#view.xOf(second.timeS)) < 2 && first.y === second.y;
    this.#held = isOpen ? second : this.#ends.find((end) => Math.abs(this.#view.xOf(end.timeS) - x) < GRAB_PX);
    if (!this.#held) {
      this.#ends = [this.#pointAt(x, y), this.#pointAt(x, y)];
      this.#held = this.#ends[1];
    }
    this.move(x, y);
  }

  move(x, y) {
    Object.assign(this.#held, this.#pointAt(x, y));
    this.#view.update();
  }

  reading({ rowPx }) {
    if (!this.#ends.length) return this.isOn ? "Drag from one point to another" : "";
    const [first, second] = this.#ends;
    const ms = Math.round(1000 * Math.abs(second.timeS - first.timeS));
    const parts = [`${ms} ms`];
    if (ms >= SHORTEST_BEAT_MS) parts.push(`${Math.round(60000 / ms)} a minute`);
    const { leads, pxPerMv } = this.#view;
    const row = clamp(Math.floor((first.y - PAPER_TOP_PX) / rowPx), 0, leads.length - 1);
    if (recording.leads[leads[row]].isCalibrated)
      parts.push(`${(Math.abs(first.y - second.y) / pxPerMv).toFixed(2)} mV`);
    return parts.join(" · ");
  }

  paint(pen, view, { paperBottomPx }) {
    if (!this.#ends.length) return;
    const [first, second] = this.#ends.map(({ timeS, y }) => ({ x: view.xOf(timeS), y }));
    const legs = [first, second].map(({ x, y }) => `M${x} ${PAPER_TOP_PX}V${paperBottomPx}M${x - 7} ${y}h14`);
    Object.assign(pen, { strokeStyle: CALIPER_COLOUR, lineWidth: 1.5 });
    pen.stroke(new Path2D(`${legs.join("")}M${first.x} ${first.y}H${second.x}`));
  }
}
