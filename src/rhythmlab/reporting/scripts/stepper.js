// Steps from one finding to the next.

import { recording } from "#viewer/recording.js";
import { lengthText } from "#viewer/times.js";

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

  /** A kind that the recording does not have means all findings. */
  choose(code) {
    const own = recording.kinds.filter((kind) => kind.code === code);
    this.code = own.length ? code : ALL_FINDINGS;
    this.#stops = stopsOf(own.length ? own : recording.kinds.filter((kind) => kind.isFinding));
  }

  get first() {
    return this.#stops[0];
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

  /** What starts at that moment, or else what began last and still goes on. */
  at(timeS) {
    const reaches = (stop) => (stop.kind.endsS[stop.index] ?? stop.timeS) > timeS - SAME_MOMENT_S;
    return this.#stops.findLast((stop) => stop.timeS < timeS + SAME_MOMENT_S && reaches(stop));
  }

  describe(timeS) {
    const stop = this.at(timeS);
    if (!stop) return "";
    const { words, count, startsS, endsS, ratesBpm, edited } = stop.kind;
    const [number, listed, all] = [stop.index + 1, startsS.length, count].map((each) => each.toLocaleString("en"));
    return [
      `${words}: ${number} of ${listed}${startsS.length < count ? ` chosen from ${all}` : ""}`,
      endsS.length && lengthText(endsS[stop.index] - stop.timeS),
      ratesBpm[stop.index] && `${ratesBpm[stop.index]} a minute`,
      edited.includes(stop.index) && "set by a person",
    ]
      .filter(Boolean)
      .join(", ");
  }
}
