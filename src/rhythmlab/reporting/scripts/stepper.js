// Steps from one finding to the next.

import { recording } from "./recording.js";

/** Times are stored to the millisecond. */
const SAME_MOMENT_S = 0.002;
export const ALL_FINDINGS = "";

function stopsOf(kinds) {
  const stops = kinds.flatMap((kind) => kind.startsS.map((timeS, index) => ({ timeS, kind, index })));
  // The sort is stable, so of those at one moment the gravest stays first.
  stops.sort((a, b) => a.timeS - b.timeS);
  return stops.filter((stop, index) => !index || stop.timeS - stops[index - 1].timeS > SAME_MOMENT_S);
}

export class Stepper {
  code = ALL_FINDINGS;
  #stops = [];

  constructor() {
    this.choose(ALL_FINDINGS);
  }

  choose(code) {
    this.code = code;
    this.#stops = stopsOf(
      recording.kinds.filter((kind) => (code === ALL_FINDINGS ? kind.isFinding : kind.code === code)),
    );
  }

  after(timeS) {
    return this.#stops.find((stop) => stop.timeS > timeS + SAME_MOMENT_S);
  }

  before(timeS) {
    return this.#stops.findLast((stop) => stop.timeS < timeS - SAME_MOMENT_S);
  }

  nearest(timeS) {
    const distance = (stop) => Math.abs(stop.timeS - timeS);
    return this.#stops.reduce((best, stop) => (distance(stop) < distance(best) ? stop : best), this.#stops[0]);
  }

  /** What starts at that moment, if anything does. */
  describe(timeS) {
    const stop = this.nearest(timeS);
    if (!stop || Math.abs(stop.timeS - timeS) > SAME_MOMENT_S) return "";
    const { words, count, startsS } = stop.kind;
    const [number, listed, all] = [stop.index + 1, startsS.length, count].map((each) => each.toLocaleString("en"));
    return `${words}: ${number} of ${listed}${startsS.length < count ? ` chosen from ${all}` : ""}`;
  }
}
