// Times as text, and back.

import { recording } from "./recording.js";

const DAY_S = 86400;
export const hasClock = recording.startClockS !== null;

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
  if (!hasClock) return elapsedText(timeS);
  const day = recording.durationS > DAY_S ? `day ${Math.floor((recording.startClockS + timeS) / DAY_S) + 1}, ` : "";
  return `${day}${clockText(timeS)} (${elapsedText(timeS)} from the start)`;
}

/** Seconds from the start, or null. A time of day means the one nearest to `nearS`. */
export function parseTime(text, nearS) {
  const match = /^(\d+)(?::([0-5]\d))?(?::([0-5]\d))?$/.exec(text.trim());
  if (!match) return null;
  const [first, second, third] = match.slice(1).map((part) => Number(part ?? 0));
  const within = (timeS) => timeS >= 0 && timeS <= recording.durationS;
  if (match[2] === undefined) return within(first) ? first : null;
  const asHours = 3600 * first + 60 * second + third;
  if (!hasClock) {
    const isMinutes = match[3] === undefined && recording.durationS < 3600;
    return [isMinutes ? 60 * first + second : asHours].find(within) ?? null;
  }
  const firstS = asHours - Math.floor(recording.startClockS);
  const days = Array.from({ length: Math.ceil(recording.durationS / DAY_S) + 1 }, (_, day) => firstS + day * DAY_S);
  return days.filter(within).sort((a, b) => Math.abs(a - nearS) - Math.abs(b - nearS))[0] ?? null;
}
