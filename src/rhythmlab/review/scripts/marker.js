// Marks a stretch of the signal, by a drag or from one place of the cursor to another, and shows the chosen beat.

import { PAPER_TOP_PX } from "#viewer/layout.js";
import { byId, clamp, recording } from "#viewer/recording.js";
import { theme } from "#viewer/theme.js";

const SHORTEST_S = 0.1;

export class Marker {
  isOn = false;
  /** The time of the beat that a key would label, if that is the one at the cursor. */
  beatS;
  #anchorS = 0;
  #view;
  #onMarked;

  constructor(view, onMarked) {
    this.#view = view;
    this.#onMarked = onMarked;
  }

  switch(isOn) {
    this.isOn = isOn;
    this.#anchorS = this.#view.cursorS;
    byId("mark").setAttribute("aria-pressed", isOn);
    byId("signal").classList.toggle("marking", isOn);
    this.#view.update();
  }

  wants() {
    return this.isOn;
  }

  press(x) {
    this.#anchorS = clamp(this.#view.timeAt(x), 0, recording.durationS);
    this.move(x);
  }

  /** Beyond an edge, the view follows. */
  move(x) {
    const beyondPx = x - clamp(x, 0, this.#view.widthPx);
    this.#view.update({ cursorS: this.#view.timeAt(x), startS: this.#view.startS + beyondPx / this.#view.pxPerS });
  }

  release() {
    const [startS, endS] = [this.#anchorS, this.#view.cursorS].sort((a, b) => a - b);
    if (endS - startS < SHORTEST_S) this.switch(false);
    else this.#onMarked(Number(startS.toFixed(3)), Number(endS.toFixed(3)));
  }

  paint(pen, view, { paperBottomPx }) {
    const heightPx = paperBottomPx - PAPER_TOP_PX;
    pen.fillStyle = `${theme.link}30`;
    if (this.isOn)
      pen.fillRect(view.xOf(this.#anchorS), PAPER_TOP_PX, (view.cursorS - this.#anchorS) * view.pxPerS, heightPx);
    else if (this.beatS !== undefined) pen.fillRect(view.xOf(this.beatS) - 12, PAPER_TOP_PX - 20, 24, heightPx + 20);
    pen.fillStyle = theme.link;
    if (this.isOn || this.beatS === undefined) pen.fillRect(view.xOf(view.cursorS), PAPER_TOP_PX, 1, heightPx);
  }
}
