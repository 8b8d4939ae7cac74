// Measures the time and the height between two points.

import { PAPER_TOP_PX } from "#viewer/layout.js";
import { clamp, recording } from "#viewer/recording.js";
import { theme } from "#viewer/theme.js";

const HANDLE_PX = 12;
/** Two points that lie alike in their beats, to within this, span whole beats. */
const SAME_PHASE_S = 0.08;
/** No interval within a beat is as long, so this is one between beats or between P waves. */
const LONGER_THAN_ANY_QT_S = 0.75;

/** Beats a minute, or null if the two times span no whole beats, as those of a QT do not. */
export function rateBetween(startS, endS, beatsS) {
  const [first, last] = [startS, endS].map((timeS) => {
    const distances = beatsS.map((beatS) => Math.abs(beatS - timeS));
    return distances.indexOf(Math.min(...distances));
  });
  const isInPhase = last > first && Math.abs(endS - beatsS[last] - (startS - beatsS[first])) < SAME_PHASE_S;
  if (isInPhase) return (60 * (last - first)) / (endS - startS);
  return endS - startS >= LONGER_THAN_ANY_QT_S ? 60 / (endS - startS) : null;
}

export class Calipers {
  isOn = false;
  /** None or two. Their times keep them on their beats while the view moves. */
  #ends = [];
  #held = null;
  #isByHandle = false;
  #beatsS = [];
  #view;
  #scale = "";

  constructor(view) {
    this.#view = view;
    view.addEventListener("leaving", () => this.#ends.splice(0));
    view.addEventListener("change", () => {
      // A height means something else at another gain, or in another lead.
      const scale = `${view.gainMmMv} ${view.leads}`;
      const isOutOfView = (side) => this.#ends.every(({ timeS }) => side(timeS));
      const isGone = isOutOfView((timeS) => timeS < view.startS) || isOutOfView((timeS) => timeS > view.endS);
      if (scale !== this.#scale || isGone) this.#ends = [];
      this.#scale = scale;
    });
  }

  switch(isOn) {
    this.isOn = isOn;
    if (!isOn) this.#ends = [];
    this.#view.update();
  }

  wants(event) {
    return this.isOn || event.shiftKey;
  }

  #pointAt(x, y) {
    return { timeS: clamp(this.#view.timeAt(x), 0, recording.durationS), y };
  }

  /** A leg is moved by its handle alone, so a press on the trace starts anew. After a lone click it sets the end. */
  press(x, y) {
    const [first, second] = this.#ends;
    const isAt = (end, px) => Math.abs(this.#view.xOf(end.timeS) - x) < px;
    const isOpen = first && Math.abs(first.timeS - second.timeS) * this.#view.pxPerS < 2 && first.y === second.y;
    const handled =
      Math.abs(y - PAPER_TOP_PX - HANDLE_PX / 2) < HANDLE_PX && this.#ends.find((end) => isAt(end, HANDLE_PX));
    this.#isByHandle = Boolean(handled) && !isOpen;
    if (!isOpen && !handled) this.#ends = [this.#pointAt(x, y), this.#pointAt(x, y)];
    this.#held = this.#isByHandle ? handled : this.#ends[1];
    this.move(x, y);
  }

  move(x, y) {
    Object.assign(this.#held, this.#pointAt(x, this.#isByHandle ? this.#held.y : y));
    this.#view.update();
  }

  reading({ rowPx }) {
    if (!this.#ends.length) return this.isOn ? "Drag from one point to another" : "";
    const [startS, endS] = this.#ends.map((end) => end.timeS).sort((a, b) => a - b);
    const parts = [`${Math.round(1000 * (endS - startS))} ms`];
    const rateBpm = rateBetween(startS, endS, this.#beatsS);
    if (rateBpm) parts.push(`${Math.round(rateBpm)} a minute`);
    const { leads, pxPerMv } = this.#view;
    const [row, otherRow] = this.#ends.map(({ y }) =>
      clamp(Math.floor((y - PAPER_TOP_PX) / rowPx), 0, leads.length - 1),
    );
    if (row === otherRow && recording.leads[leads[row]].isCalibrated) {
      parts.push(`${(Math.abs(this.#ends[0].y - this.#ends[1].y) / pxPerMv).toFixed(2)} mV`);
    }
    return parts.join(" · ");
  }

  paint(pen, view, { paperBottomPx }, { beats }) {
    this.#beatsS = beats.map((beat) => beat.startS).sort((a, b) => a - b);
    if (!this.#ends.length) return;
    const [first, second] = this.#ends.map(({ timeS, y }) => ({ x: view.xOf(timeS), y }));
    const legs = [first, second].map(({ x, y }) => `M${x} ${PAPER_TOP_PX}V${paperBottomPx}M${x - 7} ${y}h14`);
    Object.assign(pen, { strokeStyle: theme.link, fillStyle: theme.link, lineWidth: 1.5 });
    pen.stroke(new Path2D(`${legs.join("")}M${first.x} ${first.y}H${second.x}`));
    for (const { x } of [first, second]) pen.fillRect(x - HANDLE_PX / 2, PAPER_TOP_PX, HANDLE_PX, HANDLE_PX);
  }
}
