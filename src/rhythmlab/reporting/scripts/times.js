// Times as text, and back.

import { recording } from "#viewer/recording.js";

const DAY_S = 86400;
const UNITS_S = { s: 1, min: 60, h: 3600 };

export function hasClock() {
  return recording.startClockS !== null;
}

function twoDigits(number) {
  return String(number).padStart(2, "0");
}

/** As h:mm:ss. */
export function elapsedText(timeS) {
  // The small term keeps a whole second whole after rounding errors.
  const seconds = Math.floor(timeS + 1e-6);
  return `${Math.floor(seconds / 3600)}:${twoDigits(Math.floor(seconds / 60) % 60)}:${twoDigits(seconds % 60)}`;
}

export function clockText(timeS) {
  return elapsedText((recording.startClockS + timeS + 1e-6) % DAY_S).padStart(8, "0");
}

export function positionText(timeS) {
  if (!hasClock()) return elapsedText(timeS);
  const day = recording.durationS > DAY_S ? `day ${Math.floor((recording.startClockS + timeS) / DAY_S) + 1}, ` : "";
  return `${day}${clockText(timeS)} (${elapsedText(timeS)} from the start)`;
}

/** With units, so that it is not taken for a time of day. */
export function lengthText(seconds) {
  if (seconds < 59.95) return `${Number(seconds.toFixed(1))} s`;
  const [whole, minutes] = [Math.round(seconds), Math.round(seconds / 60)];
  return whole < 3600
    ? `${Math.floor(whole / 60)} min ${whole % 60} s`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** The numbers of 14:30, 14.30, 14h30, 14:30:05, 1430 or 143005. Null for anything else. */
function partsOf(text) {
  const match = /^(\d+)[:.h]([0-5]\d)(?:[:.]([0-5]\d))?$/.exec(text) ?? /^(\d\d?)([0-5]\d)([0-5]\d)?$/.exec(text);
  return match?.slice(1).filter(Boolean).map(Number) ?? null;
}

/** The moments at which the clock shows that time. */
function clockMomentsS(text) {
  const [, day, time, half] = /^(?:day ?(\d+)\b,? *)?(.*?) *(?:([ap])\.?m\.?)?$/.exec(text);
  const [hours, minutes = 0, seconds = 0] = partsOf(time) ?? (/^\d\d?$/.test(time) ? [Number(time)] : []);
  if (!(half ? hours >= 1 && hours <= 12 : hours < 24)) return [];
  const ofDayS = 3600 * (half ? (hours % 12) + 12 * Number(half === "p") : hours) + 60 * minutes + seconds;
  const days = day ? [Number(day) - 1] : Array(Math.ceil(recording.durationS / DAY_S) + 1).keys();
  return Array.from(days, (number) => number * DAY_S + ofDayS - Math.floor(recording.startClockS));
}

/** Without a clock, 2:15 is in minutes if the recording is under an hour, and else in hours. */
function elapsedMomentsS(text) {
  // A bare 1430 could be seconds as well, so it is not guessed at.
  if (/^\d\d?$/.test(text)) return [Number(text)];
  const parts = /\D/.test(text) && partsOf(text);
  if (!parts) return [];
  const isInMinutes = parts.length === 2 && recording.durationS < 3600 && !text.includes("h");
  const [hours, minutes, seconds = 0] = isInMinutes ? [0, ...parts] : parts;
  return [3600 * hours + 60 * minutes + seconds];
}

/** Seconds from the start, or null. A time of day means the one nearest to `nearS`. */
export function parseTime(typed, nearS) {
  const text = typed
    .toLowerCase()
    .replace(/\(.*\)/, "")
    .trim();
  const counted = /^(\d+\.?\d*) *(s|min|h)$/.exec(text);
  const readMomentsS = hasClock() ? clockMomentsS : elapsedMomentsS;
  const momentsS = counted ? [Number(counted[1]) * UNITS_S[counted[2]]] : readMomentsS(text);
  const within = momentsS.filter((timeS) => timeS >= 0 && timeS <= recording.durationS);
  return within.sort((a, b) => Math.abs(a - nearS) - Math.abs(b - nearS))[0] ?? null;
}

/** What to say of a time that is not understood. */
export function timeAdvice() {
  const [first, last] = [0, recording.durationS].map((timeS) => positionText(timeS).replace(/ \(.*/, ""));
  return `Give a time from ${first} to ${last}, or seconds from the start, as in 90 s.`;
}
