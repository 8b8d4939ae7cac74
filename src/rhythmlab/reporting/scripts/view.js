// What is in view, and how that maps to pixels.

import { clamp, recording } from "#viewer/recording.js";

export const PX_PER_MM = 96 / 25.4;
/** In steps, so that a square of the grid is always a round time. */
export const SPEEDS_MM_S = [2.5, 5, 12.5, 25, 50, 100, 200];
export const GAINS_MM_MV = [2.5, 5, 10, 20, 40];
const USUAL_SPEED_MM_S = 25;
const USUAL_GAIN_MM_MV = 10;
const MOST_LEADS_AT_FIRST = 3;
/** How much of the view lies before a moment that one goes to. */
const LEAD_IN_SHARE = 0.25;

export function allLeads() {
  return recording.leads.map((_, number) => number);
}

function usualLeads() {
  return recording.leads.length <= MOST_LEADS_AT_FIRST ? allLeads() : [0];
}

export class View extends EventTarget {
  startS = 0;
  /** The moment that the page names and links to, and from which it steps. */
  cursorS = 0;
  widthPx = 0;
  speedMmS = USUAL_SPEED_MM_S;
  gainMmMv = USUAL_GAIN_MM_MV;
  leads = usualLeads();

  get showsUsualLeads() {
    return this.leads.join() === usualLeads().join();
  }

  get pxPerS() {
    return this.speedMmS * PX_PER_MM;
  }

  get pxPerMv() {
    return this.gainMmMv * PX_PER_MM;
  }

  get spanS() {
    return this.widthPx / this.pxPerS;
  }

  get endS() {
    return this.startS + this.spanS;
  }

  copy() {
    return Object.assign(new View(), this);
  }

  xOf(timeS) {
    return (timeS - this.startS) * this.pxPerS;
  }

  timeAt(x) {
    return this.startS + x / this.pxPerS;
  }

  /** Applies the changes, and keeps the view within the recording and the cursor within the view. */
  update(changes = {}) {
    Object.assign(this, changes);
    this.startS = clamp(this.startS, 0, recording.durationS - this.spanS);
    this.cursorS = clamp(this.cursorS, this.startS, Math.min(this.endS, recording.durationS));
    this.dispatchEvent(new Event("change"));
  }

  /** None means the usual ones. */
  showLeads(leads) {
    this.update({ leads: leads.length ? leads : usualLeads() });
  }

  /** A jump, which Back can undo. `onTheWay` changes whatever else belongs to the new place. */
  goTo(timeS, onTheWay = () => {}) {
    this.dispatchEvent(new Event("leaving"));
    onTheWay();
    this.show(timeS);
    this.dispatchEvent(new Event("jump"));
  }

  show(timeS) {
    this.update({ cursorS: timeS, startS: timeS - LEAD_IN_SHARE * this.spanS });
  }

  /** The view moves only if it must. */
  moveCursor(timeS) {
    if (timeS > this.startS && timeS < this.endS) this.update({ cursorS: timeS });
    else this.show(timeS);
  }

  pan(seconds) {
    this.update({ cursorS: this.cursorS + seconds, startS: this.startS + seconds });
  }

  /** The moment at `x` stays where it is. */
  zoom(steps, x = this.xOf(this.cursorS)) {
    const speedMmS = SPEEDS_MM_S[clamp(SPEEDS_MM_S.indexOf(this.speedMmS) + steps, 0, SPEEDS_MM_S.length - 1)];
    this.update({ speedMmS, startS: this.timeAt(x) - x / (speedMmS * PX_PER_MM) });
  }

  /** The cursor stays at the same share of the width. */
  resize(widthPx) {
    if (!widthPx || widthPx === this.widthPx) return;
    const share = this.widthPx ? this.xOf(this.cursorS) / this.widthPx : 0;
    this.update({ widthPx, startS: this.cursorS - (share * widthPx) / this.pxPerS });
  }
}
