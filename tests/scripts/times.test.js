import assert from "node:assert/strict";
import test from "node:test";
import { recording } from "#viewer/recording.js";
import { lengthText, parseTime, positionText } from "#viewer/times.js";

const HOUR_S = 3600;

test("a time of day is read however it is written", () => {
  Object.assign(recording, { startClockS: 9 * HOUR_S, durationS: 30 * HOUR_S });
  for (const text of ["14:30", "1430", "14.30", "14h30", "2:30 pm", "2:30PM", "143000", "day 1, 14:30", "5.5 h"]) {
    assert.equal(parseTime(text, 0), 5.5 * HOUR_S, text);
  }
  for (const text of ["0215", "2:15 am", "day 2, 02:15"]) assert.equal(parseTime(text, 0), 17.25 * HOUR_S, text);
  for (const text of ["26:00", "2600", "14:61", "13 pm", "day 3, 02:15", "day 1, 08:00", "", "soon"]) {
    assert.equal(parseTime(text, 0), null, text);
  }
});

test("of two days, the nearer is meant, and the page's own words are understood", () => {
  assert.equal(parseTime("14:30", 28 * HOUR_S), 29.5 * HOUR_S);
  for (const timeS of [0, 61, 86_399, 100_000]) assert.equal(parseTime(positionText(timeS), 0), timeS);
});

test("without a clock, a bare number of three digits is not guessed at", () => {
  Object.assign(recording, { startClockS: null, durationS: 1800 });
  const parsed = ["2:15", "0:02:15", "135 s", "1430", "45:00"].map((text) => parseTime(text, 0));
  assert.deepEqual(parsed, [135, 135, 135, null, null]);
});

test("lengths have units", () => {
  assert.deepEqual([4.04, 59.97, 3725].map(lengthText), ["4 s", "1 min 0 s", "1 h 2 min"]);
});
